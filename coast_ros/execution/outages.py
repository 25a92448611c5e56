"""Words for a robot that has fallen silent: which part of it, why that happens, and what to do."""

from coast_ros.execution.measured_state import ARM, HAND, ROBOT, Parts

_SEE = "as docs/franka.md says under"

# franka_ros2 tells no other node why it has stopped. But a reflex silences only the arm.
_FRANKA_LOST = {
    ARM: f"A reflex or the stop button has halted it. Recover {_SEE} 'After a reflex'",
    HAND: "The hand fell silent or franka_gripper has crashed. Check its cable and what it holds, and start "
    f"that node again {_SEE} 'A lost hand'",
    ROBOT: "The link to the robot was lost, or its drivers have ended. Check the cable and what the hand "
    f"holds, and launch again {_SEE} 'A lost link'",
}
_FRANKA_UNHEARD = {
    ARM: "Check that the joints are unlocked and the FCI is active in Desk, and launch again",
    HAND: "Check that the hand is plugged in and set as the end effector in Desk, and launch again",
    ROBOT: "Check robot_ip, the cable, and that the FCI is active in Desk, and launch again",
}


def describe_outage(silent: Parts, symptom: str, *, ever_heard: bool, is_franka: bool) -> str:
    who = " and ".join(f"the {part}" for part in sorted(silent))
    words = f"contact with {who} is lost" if ever_heard else f"nothing has been heard from {who}"
    cure = f". {(_FRANKA_LOST if ever_heard else _FRANKA_UNHEARD)[silent]}" if is_franka else ""
    return f"{words} ({symptom}){cure}"
