# The controllers of demo.launch.py, which fills in the variables.
/**/controller_manager:
  ros__parameters:
    update_rate: 100
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    $(var robot)_arm_controller:
      type: joint_trajectory_controller/JointTrajectoryController
    $(var robot)_hand_controller:
      type: $(var hand_controller)

/**/$(var robot)_arm_controller:
  ros__parameters:
    command_interfaces: [position]
    state_interfaces: [position, velocity]
    joints:
      - $(var robot)_joint1
      - $(var robot)_joint2
      - $(var robot)_joint3
      - $(var robot)_joint4
      - $(var robot)_joint5
      - $(var robot)_joint6
      - $(var robot)_joint7

/**/$(var robot)_hand_controller:
  ros__parameters:
    joint: $(var robot)_finger_joint1
    goal_tolerance: 0.001
