# Expect: works, as it does without the padding.
objects:
  table: {box: [1.2, 1.4, 0.04], position: [0.35, 0, -0.02]}
  vice:
    position: [0.5, 0.2, 0]
    padding: 0.002
    parts:
      - {box: [0.16, 0.1, 0.03], position: [0, 0, 0.015]}
      - {box: [0.03, 0.1, 0.02], position: [0.055, 0, 0.04]}
      - {box: [0.03, 0.1, 0.02], position: [-0.055, 0, 0.04]}
  blank: {box: [0.07, 0.04, 0.06], position: [0.45, -0.3, 0.03], movable: true, mass: 0.4, friction: 0.7, max_tilt: 0.3}
targets:
  clamped: {position: [0.5, 0.2, 0.06]}
goal: (and (posed blank clamped) (handempty))
