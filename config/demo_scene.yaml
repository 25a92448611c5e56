# The scene that demo.launch.py starts with. Goals to try:
#   (on red tray)
#   (and (on green tray) (on red green))
#   (and (on blue shelf) (on can tray))
objects:
  table: {box: [1.1, 1.2, 0.04], position: [0.33, 0, -0.02]}
  shelf: {box: [0.18, 0.18, 0.1], position: [0.08, 0.44, 0.05], color: [0.62, 0.5, 0.38, 1]}
  red: {box: [0.045, 0.045, 0.045], position: [0.55, -0.16, 0.0225], rpy: [0, 0, 0.4], movable: true}
  green: {box: [0.05, 0.05, 0.05], position: [0.45, -0.43, 0.025], rpy: [0, 0, -0.3], movable: true}
  blue: {box: [0.04, 0.04, 0.04], position: [0.7, -0.3, 0.02], movable: true}
  can:
    cylinder: {radius: 0.025, height: 0.11}
    position: [0.12, -0.33, 0.055]
    movable: true
    color: [0.98, 0.82, 0.2, 1]
regions:
  tray: {position: [0.55, 0.25, 0], size: [0.18, 0.18]}
goal: (on red tray)
