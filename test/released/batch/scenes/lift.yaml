objects:
  table: {box: [1.2, 1.4, 0.04], position: [0.35, 0, -0.02]}
  red: {box: [0.04, 0.04, 0.04], position: [0.35, 0, 0.02], movable: true, mass: 0.1}
  door:
    parts: [{box: [0.02, 0.2, 0.2], position: [0, 0, 0.1]}]
    position: [0.8, -0.5, 0.01]
    joint: {type: revolute, axis: [0, 0, 1], travel: 1.5}
regions:
  tray: {position: [0.5, 0.2, 0], size: [0.15, 0.15]}
targets:
  show: {position: [0.45, 0, 0.3]}
goal: (holding red)
