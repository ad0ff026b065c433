title: Brake pad pressed on a turning disc
units: mm-t-s                                # mm, N, tonne, s. It labels the output; nothing is converted
mesh: ../meshes/pad_on_disc.msh
model: solid
mass: consistent
materials:
  - {region: disc, young: 125000, poisson: 0.24, density: 7.2e-9}
  - {region: plate, young: 210000, poisson: 0.3, density: 7.85e-9}
  - region: lining                           # softer across its thickness, along z
    young: [8000, 8000, 2500]
    poisson: [0.15, 0.25, 0.25]
    shear: [3480, 1500, 1500]
    density: 2.5e-9
supports:
  - {region: bore, x: 0, y: 0, z: 0}
  - {region: ends, x: 0, y: 0}               # the caliper guides the plate; only the disc holds it along z
loads:
  - {region: back, pressure: 0.5}            # the preload
contacts:
  - region: sole
    against: track
    friction: 0.5
    slip: {axis: [0, 0, 1], speed: 30}       # the pad's motion as the disc sees it, in rad/s
state: sliding
analyses: [onset, flutter]
damping: {stiffness: 2.0e-8}
flutter: {band: [0, 10000]}                  # the two near 7.1 kHz merge as the friction rises, and one then grows
