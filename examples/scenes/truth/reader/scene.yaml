# Expect: solved with --robot wide.yaml, though only the action's precondition says `in`.
domain: ./
objects:
  start: {box: [0.004, 0.015, 0.015], position: [0.598, 0.09, 0.18], type: button}
  table: {box: [1.2, 1.4, 0.04], position: [0.35, 0, -0.02]}
  reader: {parts: [{box: [0.3, 0.3, 0.08], position: [0, 0, 0.04]}, {box: [0.3, 0.3, 0.08], position: [0, 0, 0.16]}, {box: [0.3, 0.085, 0.04], position: [0, 0.1075, 0.1]}, {box: [0.3, 0.085, 0.04], position: [0, -0.1075, 0.1]}], position: [0.75, 0.2, 0]}
  tray: {parts: [{box: [0.16, 0.11, 0.004], position: [0, 0, 0.002]}, {box: [0.004, 0.09448, 0.003], position: [0.06638, 0, 0.0055]}, {box: [0.004, 0.09448, 0.003], position: [-0.06638, 0, 0.0055]}, {box: [0.12876, 0.004, 0.003], position: [0, 0.04524, 0.0055]}, {box: [0.12876, 0.004, 0.003], position: [0, -0.04524, 0.0055]}, {box: [0.004, 0.12, 0.03], position: [-0.104, 0, 0.012]}, {box: [0.024, 0.02, 0.004], position: [-0.09, 0, 0.002]}, {box: [0.04, 0.016, 0.016], position: [-0.126, 0, 0.012]}], position: [0.7, 0.2, 0.085], joint: {type: prismatic, axis: [-1, 0, 0], travel: 0.22, value: 0}, grasp_poses: [{position: [-0.134, 0, 0.014], rpy: [3.14159, -0.5, 0]}]}
  plate: {box: [0.12776, 0.08548, 0.01435], position: [0.45, -0.25, 0.00717], movable: true, mass: 0.06, max_tilt: 0.1}
goal: (pressed start)
