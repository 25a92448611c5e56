# Expect: works. What goes into the cup is in the bin too.
objects:
  table: {box: [1.2, 1.4, 0.04], position: [0.35, 0, -0.02]}
  a: {box: [0.025, 0.025, 0.025], position: [0.45, -0.25, 0.0125], movable: true}
  cup: {parts: [{box: [0.1, 0.1, 0.006], position: [0, 0, 0.003]}, {box: [0.006, 0.1, 0.025], position: [0.047, 0, 0.0125]}, {box: [0.006, 0.1, 0.025], position: [-0.047, 0, 0.0125]}, {box: [0.088, 0.006, 0.025], position: [0, 0.047, 0.0125]}, {box: [0.088, 0.006, 0.025], position: [0, -0.047, 0.0125]}], position: [0.5, 0.25, 0.006], movable: true}
  bin: {parts: [{box: [0.3, 0.3, 0.006], position: [0, 0, 0.003]}, {box: [0.006, 0.3, 0.06], position: [0.147, 0, 0.03]}, {box: [0.006, 0.3, 0.06], position: [-0.147, 0, 0.03]}, {box: [0.288, 0.006, 0.06], position: [0, 0.147, 0.03]}, {box: [0.288, 0.006, 0.06], position: [0, -0.147, 0.03]}], position: [0.5, 0.25, 0]}
goal: (and (in a cup) (in a bin))
