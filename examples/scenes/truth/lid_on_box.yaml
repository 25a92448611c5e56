# Expect: works. The lid goes across the opening, and not on its end into the box.
# Ends: lid between z 0.048 and 0.052
objects:
  table: {box: [1.2, 1.4, 0.04], position: [0.35, 0, -0.02]}
  box: {parts: [{box: [0.12, 0.07, 0.002], position: [0, 0, 0.001]}, {box: [0.002, 0.07, 0.048], position: [0.059, 0, 0.026]}, {box: [0.002, 0.07, 0.048], position: [-0.059, 0, 0.026]}, {box: [0.116, 0.002, 0.048], position: [0, 0.034, 0.026]}, {box: [0.116, 0.002, 0.048], position: [0, -0.034, 0.026]}], position: [0.5, -0.15, 0]}
  lid: {parts: [{box: [0.125, 0.075, 0.002], position: [0, 0, 0.001]}, {box: [0.002, 0.075, 0.012], position: [0.0615, 0, -0.006]}, {box: [0.002, 0.075, 0.012], position: [-0.0615, 0, -0.006]}, {box: [0.121, 0.002, 0.012], position: [0, 0.0365, -0.006]}, {box: [0.121, 0.002, 0.012], position: [0, -0.0365, -0.006]}], position: [0.5, 0.1, 0.012], movable: true, mass: 0.03}
goal: (on lid box)
