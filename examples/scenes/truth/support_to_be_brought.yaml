# Expect: works, by putting b under the target.
objects:
  table: {box: [1.2, 1.4, 0.04], position: [0.35, 0, -0.02]}
  a: {box: [0.04, 0.04, 0.04], position: [0.45, -0.25, 0.02], movable: true}
  b: {box: [0.05, 0.05, 0.05], position: [0.4, -0.4, 0.025], movable: true}
targets:
  ta: {position: [0.5, 0.2, 0.07]}
goal: (and (posed a ta) (on a b))
