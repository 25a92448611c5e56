"""The names of topics, services and actions. They are relative, so they follow a node's namespace."""

from rclpy.qos import DurabilityPolicy, QoSProfile

PLAN = "coast/plan"
SOLVE = "coast/solve"
EXECUTE = "coast/execute"
PAUSE = "coast/pause"
SCENE = "coast/scene"
RESEND_SCENE = "coast/resend_scene"
OBSERVATIONS = "coast/observations"
CLOUD = "coast/cloud"
FORGET = "coast/forget"
HAND = "coast/hand"
EMPTY_HAND = "coast/empty_hand"
LAST_PLAN = "coast/last_plan"
MARKERS = "coast/markers"
HANDLES = "coast/handles"
JOINT_STATES = "joint_states"

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
