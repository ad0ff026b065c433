title: Rubber mount sliding on a floor
units: mm-t-s                                # mm, N, tonne, s. It labels the output; nothing is converted
mesh: ../meshes/mount.msh
model: solid
materials:                                   # every cell needs exactly one
  - {region: rubber, young: 5.0, poisson: 0.499, formulation: mixed, density: 1.2e-9}
  - {region: plate, young: 210000, poisson: 0.3, density: 7.85e-9}
supports:
  - {region: top, x: 0, y: 0, z: 0}
contacts:
  - region: {z: min}                         # a selector; this mesh also names that face `sole`
    plane: {point: [0, 0, 0], normal: [0, 0, 1]}
    friction: 0.8
    slip: {direction: [1, 0, 0]}
state: assumed
analyses: [onset, growth]
