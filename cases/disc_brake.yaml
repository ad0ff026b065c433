title: Disc brake with a floating caliper
units: mm-t-s                                # mm, N, tonne, s. It labels the output; nothing is converted
mesh: ../meshes/disc_brake.msh
model: solid
mass: consistent
materials:
  - {region: disc, young: 125000, poisson: 0.24, density: 7.2e-9}
  - {region: backplates, young: 210000, poisson: 0.3, density: 7.85e-9}
  - region: linings                          # radial, tangential, and softer across the thickness
    young: [7000, 9000, 2500]
    poisson: [0.15, 0.25, 0.25]
    shear: [3480, 1500, 1500]
    orientation: &wheel {axis: [0, 0, 1]}
    density: 2.5e-9
reference_points:
  - {name: piston, at: [105, 0, 45]}
  - {name: caliper, at: [105, 0, -45]}
couplings:                                   # the piston pushes the middle of one pad, and the caliper all of the other
  - {point: piston, region: {within: inner_back, theta: [-12.5, 12.5]}, type: distributing, components: [z]}
  - {point: caliper, region: outer_back, type: distributing, components: [z]}
masses:
  - {region: piston, mass: 0.4e-3}
  - {region: caliper, mass: 3.0e-3}
springs:                                     # the carrier takes the drag at one end, and clips hold the other
  - {region: inner_trailing, stiffness: [5.0e4, 4.0e5, 200], axes: *wheel, name: abutments}
  - {region: outer_trailing, stiffness: [5.0e4, 4.0e5, 200], axes: *wheel, name: abutments}
  - {region: inner_leading, stiffness: [5.0e4, 500, 200], axes: *wheel, name: clips}
  - {region: outer_leading, stiffness: [5.0e4, 500, 200], axes: *wheel, name: clips}
  - {region: piston, to: caliper, stiffness: 2.0e3, name: fluid}
supports:
  - {region: bore, x: 0, y: 0, z: 0}
  - {region: [piston, caliper], x: 0, y: 0}  # both slide along the axis
loads:                                       # the fluid's pressure acts on the piston and on the caliper
  - {region: piston, force: [0, 0, -2000]}
  - {region: caliper, force: [0, 0, 2000]}
contacts:
  - {region: inner_sole, against: inner_track, friction: &friction 0.5, slip: &turning {axis: [0, 0, 1], speed: 30}}
  - {region: outer_sole, against: outer_track, friction: *friction, slip: *turning}
state: sliding
analyses: [onset, flutter]
damping: {stiffness: 2.0e-8}
flutter: {band: [0, 8000], store_matrices: false}
