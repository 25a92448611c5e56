domain: ./
objects:
  table: {box: [1.2, 1.4, 0.04], position: [0.35, 0, -0.02]}
  housing: {box: [0.08, 0.08, 0.05], position: [0.5, 0.2, 0.025]}
  cover: {box: [0.05, 0.05, 0.04], position: [0.5, 0.2, 0.07], movable: true}
regions:
  bell: {position: [0.5, 0.2, 0.05], size: [0.02, 0.02], type: button}
goal: (pressed bell)
