# The executor on an FR3 under franka_ros2. Other parameters are as in executor.yaml.
/**:
  ros__parameters:
    driver: ros2_control
    arm.action: fr3_arm_controller/follow_joint_trajectory

    # The robot cannot be told its load while a controller is active, so the goals carry efforts that bear it.
    arm.compensate_load: true

    # Not joint_states, where the last pose goes on being published after a reflex.
    joint_state_topics: [franka/joint_states, franka_gripper/joint_states]
    joint_state_timeout: 0.7  # s; franka_gripper repeats a lost hand's width once a second

    # Not its GripperCommand, which takes every closing of the fingers for a grasp.
    gripper.grasp_action: franka_gripper/grasp
    gripper.move_action: franka_gripper/move
    gripper.force: 30.0    # N, the least of the hand's 30 to 70
    gripper.speed: 0.05    # m/s

    # The arm's controller commands torques and has no integral term, so it stops a little short.
    joint_tolerance: 0.02  # rad
    path_tolerance: 0.05   # rad
