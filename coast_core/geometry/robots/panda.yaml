# Franka Emika Panda with the Franka Hand. docs/backends.md explains the keys.
name: panda
urdf: package://example-robot-data/robots/panda_description/urdf/panda.urdf
srdf: package://example-robot-data/robots/panda_description/srdf/panda.srdf
install: "pip install --no-deps example-robot-data  # 414 MB; the 'panda' extra of coast_ros"
base_frame: panda_link0
group: panda_arm
hand: panda_hand
tcp_frame: panda_hand_tcp
tcp_position: [0, 0, 0.1034]
ready: [0, -0.7853981633974483, 0, -2.356194490192345, 0, 1.5707963267948966, 0.7853981633974483]
hardware:
  # A real Panda's. The URDF in moveit_resources allows more than the arm does.
  lower: [-2.8973, -1.7628, -2.8973, -3.0718, -2.8973, -0.0175, -2.8973]
  upper: [2.8973, 1.7628, 2.8973, -0.0698, 2.8973, 3.7525, 2.8973]
  velocity: [2.175, 2.175, 2.175, 2.175, 2.61, 2.61, 2.61]
  acceleration: [15, 7.5, 10, 12.5, 15, 20, 20]
  jerk: [7500, 3750, 5000, 6250, 7500, 10000, 10000]
planning:
  joint_margin: 0.03
  velocity_scale: 0.5
  acceleration: [3.75, 1.875, 2.5, 3.125, 3.75, 5, 5]
  jerk: [45, 22.5, 30, 37.5, 45, 60, 60]
