title: Seal lip on a rod, pushed tip first
# The seal is slender beside the rod's radius, so its section is in plane strain.
units: mm-t-s                                # mm, N, tonne, s. It labels the output; nothing is converted
mesh: ../meshes/seal_lip.msh                 # quadratic triangles: linear ones would lock in rubber
model: plane_strain
large_deformation: true
materials:
  - {region: lip, hyperelastic: {c10: 1.1, c01: 0.25, d1: 0.001}, density: 1.25e-9}
supports:
  - {region: root, x: 0, y: -0.2}            # the interference with the rod
contacts:
  - region: flat
    plane: {point: [0, 0], normal: [0, 1]}
    friction: 0.3                            # lubricated
    slip: {direction: [1, 0]}                # tip first, so that friction digs the lip in: try [-1, 0]
state: sliding
analyses: [onset, growth]
