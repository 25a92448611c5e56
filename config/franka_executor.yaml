# The executor on an FR3 under franka_ros2. Other parameters are as in executor.yaml.
/**:
  ros__parameters:
    driver: ros2_control
    arm.action: fr3_arm_controller/follow_joint_trajectory

    # Not its GripperCommand, which takes every closing of the fingers for a grasp.
    gripper.grasp_action: franka_gripper/grasp
    gripper.move_action: franka_gripper/move
    gripper.force: 20.0    # N
    gripper.speed: 0.05    # m/s

    # The arm's controller commands torques and has no integral term, so it stops a little short.
    joint_tolerance: 0.02  # rad
