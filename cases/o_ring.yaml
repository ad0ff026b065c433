title: O-ring squeezed by 15% on a moving rod
# The cord is 3 thick, and the gland 2.55 deep.
units: mm-t-s                                # mm, N, tonne, s. It labels the output; nothing is converted
mesh: ../meshes/o_ring.msh
model: axisymmetric
large_deformation: true
mass: consistent
materials:
  - {region: ring, hyperelastic: {c10: 0.8, c01: 0.2, d1: 0.001}, density: 1.2e-9}   # about 70 Shore A
contacts:                                    # the ring rolls a little, so its whole rim may touch
  - region: rim                              # the rod
    plane: {point: [10.15, 0], normal: [1, 0]}
    friction: 0.3
    slip: {direction: [0, 1]}                # the rod moves along -y, and drags the ring to the groove's wall
  - region: rim                              # the groove's floor
    plane: {point: [12.7, 0], normal: [-1, 0]}
    friction: 0.8                            # dry, and without `slip`: it keeps the ring from rolling on
  - region: rim                              # the groove's wall
    plane: {point: [0, -1.8], normal: [0, 1]}
    friction: 0
state: sliding                               # critical frictions are those of the groove; the rod's is 3/8 of each
analyses: [onset, growth, flutter]
damping: {stiffness: 1.0e-6}
