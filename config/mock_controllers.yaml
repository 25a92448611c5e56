# The controllers of demo.launch.py, which fills in the variables.
/**/controller_manager:
  ros__parameters:
    update_rate: 100
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    $(var arm_controller):
      type: joint_trajectory_controller/JointTrajectoryController
    $(var robot_name)_hand_controller:
      type: $(var hand_controller)

/**/$(var arm_controller):
  ros__parameters:
    command_interfaces: [position]
    state_interfaces: [position, velocity]
    joints: $(var arm_joints)

/**/$(var robot_name)_hand_controller:
  ros__parameters:
    joint: $(var hand_joint)
    goal_tolerance: 0.001
