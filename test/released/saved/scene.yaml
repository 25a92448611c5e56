# Every key that release 0.2.0 added to scene files. plan.json is that release's plan for it.
include:
  - parts/bench.scene
  - {file: parts/chest.urdf, name: chest, position: [0.72, 0.2, 0]}
  - {file: parts/kit.yaml, prefix: spare-, movable: [ball], position: [0.25, -0.5, 0], rpy: [0, 0, 0]}
objects:
  drawer:
    joint: {value: 0.01}
    grasp_poses: [{position: [-0.192, 0, 0.06], quaternion: [1, 0, 0, 0]}]
  cube:
    box: [0.04, 0.04, 0.04]
    pose: {position: {x: 0.67, y: 0.2, z: 0.198}, orientation: {x: 0, y: 0, z: 0, w: 1}}
    movable: true
    grasps: [any]
    color: {r: 1, g: 0, b: 0, a: 1}
    mass: 0.3
    center_of_mass: [0, 0, -0.005]
    friction: 0.7
    max_tilt: 0.2
  door:
    parts:
      - {box: [0.02, 0.2, 0.2], position: [0, 0, 0.1]}
      - {cylinder: {radius: 0.01, height: 0.04}, position: [-0.02, 0, 0.1], quaternion: [0, 0, 1, 0]}
    position: [0.8, -0.5, 0.01]
    joint: {type: revolute, axis: [0, 0, 1], origin: [0, -0.1, 0], travel: 1.5}
    grasp_poses: [{position: [-0.02, 0, 0.1]}]
  wedge:
    mesh: {file: parts/wedge.obj, scale: 0.001, up: y, keep_origin: true}
    position: [0, 0.5, 0]
    padding: 0.02
  scan: {cloud: {file: parts/scan.pcd, scale: 0.001}}
  specks: {cloud: {points: [[0, 0, 0], [0, 0, 0.25]]}, position: [-0.5, -0.25, 0.25]}
targets:
  show: {position: [0.45, 0, 0.3]}
goal:
  - (holding cube)
  - (opened drawer)
