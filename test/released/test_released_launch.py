"""The launch files' arguments, read from their syntax trees since the ROS wheels have no `launch`."""

import ast

import pytest

BOOLEAN = {"true", "false"}
HANDS = [
    "position_controllers/GripperActionController",
    "parallel_gripper_action_controller/GripperActionController",
]
# An argument's default, or None if it must be given, and its choices, or None if it takes any text.
RELEASED = {
    "planner.launch.py": {
        "robot": ("fr3", None),
        "backend": ("moveit", {"moveit", "embedded"}),
        "scene": ("", None),
        "domains": ("", None),
        "velocity_scale": ("", None),
        "acceleration_scale": ("", None),
        "limit_hand_speed": ("", {"", *BOOLEAN}),
        "planner_config": ("planner.yaml", None),
        "executor": ("true", BOOLEAN),
        "executor_config": ("executor.yaml", None),
        "rviz": ("false", BOOLEAN),
        "namespace": ("", None),
        "use_sim_time": ("false", BOOLEAN),
    },
    "demo.launch.py": {
        "robot": ("fr3", {"fr3", "panda"}),
        "scene": ("demo_scene.yaml", None),
        "rviz": ("true", BOOLEAN),
        "hand_controller": (HANDS[0], set(HANDS)),
    },
    "franka.launch.py": {
        "robot_ip": (None, None),
        "velocity_scale": ("0.1", None),
        "acceleration_scale": ("0.1", None),
        "limit_hand_speed": ("true", {"", *BOOLEAN}),
        "controllers_config": ("fr3_ros_controllers.yaml", None),
        "executor_config": ("franka_executor.yaml", None),
        "rviz": ("true", BOOLEAN),
    },
}


def declared(path):
    """A file's arguments in the form above, with those of planner.launch.py if it includes that."""
    nodes = list(ast.walk(ast.parse(path.read_text())))
    assigned = {ast.unparse(node.targets[0]): node.value for node in nodes if isinstance(node, ast.Assign)}

    def value(node):
        match node:
            case ast.Constant():
                return node.value
            case ast.Name():
                return value(assigned[node.id]) if node.id in assigned else node.id
            case ast.List() | ast.Tuple():
                rows = [value(i.value) if isinstance(i, ast.Starred) else [value(i)] for i in node.elts]
                return [item for row in rows for item in row]
            case ast.Subscript():
                return value(node.value)[value(node.slice)]
            case ast.BinOp():  # a path counts as its last part
                return value(node.right)
            case ast.Call(args=[*_, last]):
                return value(last)
        return node and ast.unparse(node)

    arguments, included = {}, {}
    for call in (node for node in nodes if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)):
        if value(call.func) == "DeclareLaunchArgument":
            given = {keyword.arg: keyword.value for keyword in call.keywords}
            arguments[value(call.args[0])] = value(given.get("default_value")), value(given.get("choices"))
        elif value(call.func) == "IncludeLaunchDescription" and value(call.args[0]) == "planner.launch.py":
            included = declared(path.with_name("planner.launch.py"))
    return included | arguments


@pytest.mark.parametrize("file", RELEASED)
def test_a_launch_file_takes_what_it_took(checkout, file):
    present = declared(checkout / "launch" / file)
    for name, (old_default, old_choices) in (RELEASED["planner.launch.py"] | RELEASED[file]).items():
        default, choices = present.pop(name)
        assert default == old_default or old_default is None, name
        assert choices is None or (old_choices is not None and old_choices <= set(choices)), name
    assert [name for name, (default, _) in present.items() if default is None] == [], "these need a default"


@pytest.mark.parametrize(
    "name", ["planner.yaml", "executor.yaml", "franka_executor.yaml", "demo_scene.yaml", "coast.rviz"]
)
def test_a_config_file_is_where_it_was(checkout, name):
    assert (checkout / "config" / name).is_file()
