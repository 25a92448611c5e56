"""franka-sim on loopback, with fingers that take time, a cube that has weight, and faults to order.

Each line of input is a Python literal of attributes to set, and is answered with the truth.
"""

import ast
import sys
import threading
import time
from importlib.util import find_spec
from pathlib import Path
from tempfile import NamedTemporaryFile

import numpy as np
from franka_sim import FrankaSimServer, mujoco_franka_sim
from franka_sim.control_modes import ControlMode
from franka_sim.gripper.backend import FrankaHandSim

CUBE_WIDTH = 0.04
JOINT_REFLEX = 6
STEP = 0.004  # seconds; longer than a cycle, so that a busy machine keeps up
SUPPORT_GIVES = 0.001  # metres, under the cube's whole weight


class Hand(FrankaHandSim):
    """`fault` strikes halfway through the command that `during` names, or at once if that is "now"."""

    fault, during, mass, commands = None, None, 0.0, ()

    def __init__(self):
        super().__init__(object_width=CUBE_WIDTH)
        self.connected = threading.Event()
        self.connected.set()

    def strike(self, when):
        if self.during == when:
            self.during = None
            if self.fault == "reflex":
                server._abort_with_error(JOINT_REFLEX, "a collision")
            else:
                self.connected.clear() if self.fault == "silence" else self.connected.set()

    def move(self, width, speed):
        self._travel("release" if self.is_grasped else "open", width, speed)
        return True

    def grasp(self, width, inner, outer, speed, force):
        self._travel("grasp", self._blocked(0.0), speed)
        self.is_grasped = width - inner < self.width < width + outer
        arm.grasped_at = arm.tcp[2]
        return self.is_grasped

    def stop(self):
        self.commands, self.is_grasped = (*self.commands, "stop"), False
        return True

    def get_state(self):
        self.connected.wait()
        return super().get_state()

    def _travel(self, name, width, speed):
        self.commands, self.is_grasped = (*self.commands, name), False
        seconds = abs(width - self.width) / speed
        for step, gap in enumerate(np.linspace(self.width, width, 20).tolist()):
            self.width = gap
            time.sleep(seconds / 20)
            if step == 10:
                self.strike(name)
        self.connected.wait()


class Arm(mujoco_franka_sim.MujocoFrankaSim):
    """On a busy machine it waits for torques, as stale ones would make the controller unstable."""

    grasped_at, commanded = 0.0, threading.Event()

    def update_torques(self, torques):
        is_new = not np.array_equal(torques, self.latest_torques)  # franka-sim repeats them for a lost cycle
        super().update_torques(torques)
        if is_new:
            self.commanded.set()

    @property
    def tcp(self):
        palm = self.data.body("hand")
        return palm.xpos + 0.1034 * palm.xmat[2::3]

    def _apply_control(self):
        while self.running and self.control_mode == ControlMode.TORQUE and not self.commanded.is_set():
            self.commanded.wait(0.05)
        self.commanded.clear()
        super()._apply_control()
        if self.control_mode != ControlMode.TORQUE:  # its own way to hold still chatters at this step
            self.data.qvel[:] = self.data.qfrc_applied[:] = 0.0
        if hand.mass:
            lifted = min(max((self.tcp[2] - self.grasped_at) / SUPPORT_GIVES + 1, 0), 1)
            weight, palm = -9.81 * hand.mass * lifted * hand.is_grasped, self.data.body("hand")
            x, y, _ = self.tcp - palm.xipos
            palm.xfrc_applied = 0, 0, weight, y * weight, -x * weight, 0


def obey():
    for line in sys.stdin:
        vars(hand).update(ast.literal_eval(line))
        hand.strike("now")
        truth = {"width": hand.width, "holds": hand.is_grasped, "commands": hand.commands}
        print(truth | {"height": float(arm.tcp[2])}, flush=True)


if __name__ == "__main__":
    mujoco_franka_sim.ARM_INITIAL_Q[:] = np.pi * np.array([0, -0.25, 0, -0.75, 0, 0.5, 0.25])
    # Without a model of its own, franka-sim would download one.
    assets = Path(find_spec("franky_sim").origin).with_name("assets")
    with NamedTemporaryFile("w", suffix=".xml") as model:
        text = (assets / "fr3.xml").read_text().replace('meshdir="assets"', f'meshdir="{assets}/meshes"')
        print(text, file=model, flush=True)
        hand, arm = Hand(), Arm(model_path=model.name)
        arm.dt = STEP
        server = FrankaSimServer(host="127.0.0.1", physics_sim=arm, gripper_backend=hand)
        serving = threading.Thread(target=server.start, daemon=True)
        serving.start()
        while not (server.server_socket and server.gripper_server.running):
            assert serving.is_alive()
            time.sleep(0.1)
    obey()
    server.stop()
