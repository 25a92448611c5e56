# Expect: works. Each hole has 0.5 mm of room around its tube.
objects:
  table: {box: [1.2, 1.4, 0.04], position: [0.35, 0, -0.02]}
  rackA: {parts: [{box: [0.143, 0.183, 0.005], position: [0, 0, 0.0025]}, {box: [0.023, 0.183, 0.045], position: [-0.06, 0, 0.0275]}, {box: [0.023, 0.183, 0.045], position: [-0.02, 0, 0.0275]}, {box: [0.023, 0.183, 0.045], position: [0.02, 0, 0.0275]}, {box: [0.023, 0.183, 0.045], position: [0.06, 0, 0.0275]}, {box: [0.143, 0.023, 0.045], position: [0, -0.08, 0.0275]}, {box: [0.143, 0.023, 0.045], position: [0, -0.04, 0.0275]}, {box: [0.143, 0.023, 0.045], position: [0, 0.0, 0.0275]}, {box: [0.143, 0.023, 0.045], position: [0, 0.04, 0.0275]}, {box: [0.143, 0.023, 0.045], position: [0, 0.08, 0.0275]}], position: [0.5, -0.2, 0]}
  rackB: {parts: [{box: [0.143, 0.183, 0.005], position: [0, 0, 0.0025]}, {box: [0.023, 0.183, 0.045], position: [-0.06, 0, 0.0275]}, {box: [0.023, 0.183, 0.045], position: [-0.02, 0, 0.0275]}, {box: [0.023, 0.183, 0.045], position: [0.02, 0, 0.0275]}, {box: [0.023, 0.183, 0.045], position: [0.06, 0, 0.0275]}, {box: [0.143, 0.023, 0.045], position: [0, -0.08, 0.0275]}, {box: [0.143, 0.023, 0.045], position: [0, -0.04, 0.0275]}, {box: [0.143, 0.023, 0.045], position: [0, 0.0, 0.0275]}, {box: [0.143, 0.023, 0.045], position: [0, 0.04, 0.0275]}, {box: [0.143, 0.023, 0.045], position: [0, 0.08, 0.0275]}], position: [0.5, 0.2, 0]}
  t0: {cylinder: {radius: 0.008, height: 0.1}, position: [0.46, -0.26, 0.055], movable: true, type: tube, mass: 0.02}
  t1: {cylinder: {radius: 0.008, height: 0.1}, position: [0.46, -0.22, 0.055], movable: true, type: tube, mass: 0.02}
  t2: {cylinder: {radius: 0.008, height: 0.1}, position: [0.46, -0.18, 0.055], movable: true, type: tube, mass: 0.02}
goal: (forall (?t - tube) (in ?t rackB))
