title: Rubber block on glass
units: mm-t-s                                # mm, N, tonne, s. It labels the output; nothing is converted
mesh: ../meshes/block.msh
model: plane_stress
thickness: 9.6
materials:
  - {region: body, young: 5.0, poisson: 0.48, density: 1.2e-9}
supports:
  - {region: top, x: 0, y: 0}                # bonded to a rigid holder
contacts:
  - region: sole
    plane: {point: [0, 0], normal: [0, 1]}   # the glass; the normal points from it to the block
    friction: 1.8                            # just above the critical friction: try 1.5
    slip: {direction: [1, 0]}                # how the sole moves relative to the glass
state: assumed                               # every node of the sole touches and is about to slip
analyses: [onset, growth]
