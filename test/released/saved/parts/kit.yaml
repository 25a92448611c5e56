objects:
  ball: {sphere: 0.02, position: [0.125, 0, 0.02]}
regions:
  mat: {position: [0, 0, 0], size: [0.1, 0.1]}
