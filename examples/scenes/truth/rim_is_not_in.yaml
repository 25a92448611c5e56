# Expect: works, or no plan. On the lower wall the tin is not `in` the crate.
# Ends: tin between z 0 and 0.09
robot: panda
objects:
  table: {box: [1.4, 1.4, 0.04], position: [0.4, 0, -0.02]}
  crate:
    position: [0.5, 0.25, 0]
    movable: true
    parts:
      - {box: [0.15, 0.15, 0.01], position: [0, 0, 0.005]}
      - {box: [0.014, 0.15, 0.14], position: [0.068, 0, 0.07]}
      - {box: [0.014, 0.15, 0.14], position: [-0.068, 0, 0.07]}
      - {box: [0.15, 0.014, 0.15], position: [0, 0.068, 0.075]}
      - {box: [0.15, 0.014, 0.15], position: [0, -0.068, 0.075]}
  tin: {cylinder: {radius: 0.028, height: 0.06}, position: [0.5, -0.2, 0.03], movable: true}
goal: (and (in tin crate) (handempty))
