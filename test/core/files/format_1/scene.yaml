# Every key of format 1. Later versions must read this file as it is, so never edit it.
format: 1
robot: panda
domain: kitchen
start: [0, -0.5, 0, -2, 0, 1.5, 0.75]
finger_width: 0.04
held: {object: Red Cube, position: [0, 0, 0.01], quaternion: [1, 0, 0, 0]}
objects:
  Red Cube: {box: [0.04, 0.04, 0.06], position: [0.5, 0, 0.3], movable: true, grasps: [top, -y], color: [1, 0, 0]}
  can: {cylinder: {radius: 0.03, height: 0.1}, position: [0.4, 0.2, 0.05], rpy: [0, 0, 0], type: food}
  ball: {sphere: {radius: 0.02}, position: [0.4, -0.2, 0.02]}
  sheet:
    mesh: {vertices: [[0, 0, 0], [2, 0, 0], [0, 2, 0]], triangles: [[0, 1, 2]], scale: 0.5, keep_origin: false}
    position: [0, 0, 0]
regions:
  basin: {position: [0.3, 0.4, 0], size: [0.2, 0.1], quaternion: [0, 0, 1, 0], type: sink}
facts: [(cooked can)]
goal: (cleaned "Red Cube")
