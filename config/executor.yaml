# The executor on ros2_control. docs/execution.md explains the parameters.
/**:
  ros__parameters:
    driver: ros2_control

    # Unless set, the names follow the robot's. Without a leading slash they follow the namespace.
    # arm.action: fr3_arm_controller/follow_joint_trajectory
    # gripper.action: fr3_hand_controller/gripper_cmd
    gripper.force: 20.0       # N; a Franka Hand's range is 30 to 70
    gripper.speed: 0.1        # m/s
    # gripper.squeeze: 0.015  # m; unless set, that for a hand with a linkage and 0 for others

    joint_tolerance: 0.01     # rad
    path_tolerance: 0.2       # rad
    width_tolerance: 0.005    # m
    scene_tolerance: 0.003    # m
    joint_state_timeout: 1.0  # s
    deadline_factor: 1.5
    deadline_margin: 3.0      # s
    braking_delay: 0.05       # s

    # Name the drivers' own topics if a joint_state_publisher merges them, as it repeats old positions.
    joint_state_topics: [joint_states]
