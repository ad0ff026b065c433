title: Wiper blade bent over on glass
# Forces are per mm of blade.
units: mm-t-s                                # mm, N, tonne, s. It labels the output; nothing is converted
mesh: ../meshes/wiper.msh
model: plane_strain
large_deformation: true
mass: consistent
materials:
  - {region: blade, hyperelastic: {c10: 0.8, c01: 0.2, d1: 0.001}, density: 1.2e-9}
supports:
  - {region: root, x: 0, y: -1.0}            # the holder presses the blade on
contacts:
  - region: lip
    plane: {point: [0, 0], normal: [0, 1]}
    friction: 0.6
    slip: {direction: [1, 0]}
state: sliding
analyses: [onset, growth, flutter]
damping: {stiffness: 1.0e-6}
