# Expect: works, or timeout. Opening the drawer carries the box there, so it is not unsolvable.
objects:
  table: {box: [1.2, 1.4, 0.04], position: [0.35, 0, -0.02]}
  chest: {position: [0.72, 0.2, 0], parts: [{box: [0.28, 0.34, 0.16], position: [0, 0, 0.08]}, {box: [0.28, 0.34, 0.02], position: [0, 0, 0.27]}, {box: [0.28, 0.015, 0.1], position: [0, 0.1625, 0.21]}, {box: [0.28, 0.015, 0.1], position: [0, -0.1625, 0.21]}]}
  drawer: {position: [0.72, 0.2, 0.165], joint: {type: prismatic, axis: [-1, 0, 0], travel: 0.2}, parts: [{box: [0.27, 0.3, 0.01], position: [0, 0, 0.005]}, {box: [0.01, 0.3, 0.075], position: [-0.14, 0, 0.0475]}, {box: [0.01, 0.3, 0.06], position: [0.13, 0, 0.04]}, {box: [0.26, 0.01, 0.06], position: [-0.005, 0.145, 0.04]}, {box: [0.26, 0.01, 0.06], position: [-0.005, -0.145, 0.04]}, {box: [0.06, 0.02, 0.02], position: [-0.175, 0, 0.06]}], grasp_poses: [{position: [-0.192, 0, 0.06], rpy: [3.14159, 0, 0]}, {position: [-0.192, 0, 0.06], rpy: [3.14159, -0.6, 0]}]}
  cube: {box: [0.1, 0.1, 0.04], position: [0.68, 0.2, 0.195], movable: true}
regions:
  mat: {position: [0.45, -0.3, 0], size: [0.2, 0.2]}
goal: (posed cube t)
targets:
  t: {position: [0.484, 0.2, 0.195]}
