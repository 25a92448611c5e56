domain: ./
objects:
  table: {box: [1.2, 1.4, 0.04], position: [0.35, 0, -0.02]}
  red: {box: [0.04, 0.04, 0.04], position: [0.5, -0.2, 0.02], movable: true, mass: 0.1}
  sponge: {box: [0.06, 0.04, 0.05], position: [0.35, -0.35, 0.025], movable: true, type: sponge}
  bin:
    position: [0.3, 0.4, 0]
    parts:
      - {box: [0.24, 0.24, 0.01], position: [0, 0, 0.005]}
      - {box: [0.01, 0.24, 0.04], position: [0.115, 0, 0.03]}
      - {box: [0.01, 0.24, 0.04], position: [-0.115, 0, 0.03]}
      - {box: [0.22, 0.01, 0.04], position: [0, 0.115, 0.03]}
      - {box: [0.22, 0.01, 0.04], position: [0, -0.115, 0.03]}
  sled:
    box: [0.1, 0.1, 0.02]
    position: [0.8, 0.4, 0.02]
    joint: {type: prismatic, axis: [-1, 0, 0], travel: 0.2, value: 0.1}
  rider: {box: [0.04, 0.04, 0.04], position: [0.7, 0.4, 0.05], movable: true}
regions:
  spill: {position: [0.5, 0.1, 0], size: [0.1, 0.1], type: stain}
targets:
  show: {position: [0.45, 0, 0.3]}
