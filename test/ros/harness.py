"""A test's end of DDS, and the processes that it starts.

    process = probe.start("coast_ros.planning", backend="embedded")   # stopped when the probe closes
    reply = probe.call(Plan, PLAN, Plan.Request(goal="(on red tray)"))
    goal = probe.send(Solve, SOLVE, Solve.Goal(...))                  # goal.feedback, .cancel(), .result()
    plans = probe.listen(msg.Plan, LAST_PLAN, LATCHED)                # a list that grows
    probe.wait(lambda: plans)

Nothing runs in the background: callbacks run while the probe waits, so never sleep instead.
"""

import itertools
import os
import signal
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile

from coast_ros.nodes.children import child, node_command

PATIENCE = 120.0  # seconds; generous, as it only ever runs out in a test that fails
_DISCOVERY_LAG = 0.5  # seconds for a new process to find our clients
_PATIENT_REPLIES = f"FASTRTPS_DEFAULT_PROFILES_FILE={Path(__file__).with_name('patient_replies.xml')}"
SCENES = Path(__file__).parents[2] / "examples" / "scenes"
_numbers = itertools.count()


class Process:
    def __init__(self, popen, log):
        self.popen, self.pid, self._log = popen, popen.pid, log

    @property
    def output(self):
        return os.pread(self._log.fileno(), 2**24, 0).decode(errors="replace")

    def stop(self, number=signal.SIGINT):
        """Send a signal and return the exit status."""
        self.popen.send_signal(number)
        return self.popen.wait(PATIENCE)


class Goal:
    def __init__(self, probe, client, goal):
        self._probe, self.feedback = probe, []
        sent = client.send_goal_async(goal, lambda message: self.feedback.append(message.feedback))
        self.handle = probe.finish(sent)
        self.outcome = self.handle.get_result_async()

    def cancel(self):
        self._probe.finish(self.handle.cancel_goal_async())

    def result(self):
        return self._probe.finish(self.outcome).result

    @property
    def status(self):
        """One of action_msgs' GoalStatus constants."""
        return self._probe.finish(self.outcome).status


class Probe:
    def __init__(self, namespace=None):
        self.namespace = namespace or f"/test_{next(_numbers)}"
        self.node = Node("probe", namespace=self.namespace, start_parameter_services=False)
        self.executor = SingleThreadedExecutor()  # add nodes to it to run them in this process
        self.executor.add_node(self.node)
        self._stack = ExitStack()
        self._clients = {}
        self._processes = []
        self._has_new_process = False

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stack.close()
        for client in self._clients.values():
            if isinstance(client, ActionClient):
                client.destroy()
        self.executor.shutdown()
        self.node.destroy_node()

    def start(self, module, parameters=None, **more_parameters):
        """Run a module's node in the probe's namespace."""
        parameters = {**(parameters or {}), **more_parameters}
        return self.run(node_command(module, parameters, "-r", f"__ns:={self.namespace}"))

    def run(self, command):
        log = self._stack.enter_context(tempfile.TemporaryFile("ab+"))  # noqa: SIM115
        popen = self._stack.enter_context(child(["env", _PATIENT_REPLIES, *command], log))
        self._processes.append(Process(popen, log))
        self._has_new_process = True
        return self._processes[-1]

    def wait(self, condition, seconds=PATIENCE):
        """Spin until the condition gives something true, and return that."""
        end = time.monotonic() + seconds
        while not (value := condition()):
            assert time.monotonic() < end, "waited in vain\n" + "\n".join(p.output for p in self._processes)
            self.executor.spin_once(0.02)
        return value

    def finish(self, future):
        self.wait(future.done)
        return future.result()

    def client(self, kind, name):
        """A client of a service or an action, once its server is there."""
        if name not in self._clients:
            if hasattr(kind, "Goal"):
                self._clients[name] = ActionClient(self.node, kind, name)
            else:
                self._clients[name] = self.node.create_client(kind, name, qos_profile=QoSProfile(depth=100))
        client = self._clients[name]
        self.wait(client.server_is_ready if hasattr(kind, "Goal") else client.service_is_ready)
        if self._has_new_process:
            self._has_new_process, end = False, time.monotonic() + _DISCOVERY_LAG
            self.wait(lambda: time.monotonic() > end)
        return client

    def call(self, kind, name, request):
        return self.finish(self.client(kind, name).call_async(request))

    def send(self, kind, name, goal):
        return Goal(self, self.client(kind, name), goal)

    def listen(self, kind, name, qos=100):
        messages = []
        self.node.create_subscription(kind, name, messages.append, qos)
        return messages


def descendants(pid):
    """The command line of every living process under this one, by process id."""
    found = {}
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        try:
            for below in map(int, listing.read_text().split()):
                if is_alive(below):
                    found[below] = Path(f"/proc/{below}/cmdline").read_text().replace("\0", " ")
                    found |= descendants(below)
        except (FileNotFoundError, ProcessLookupError):
            continue
    return found


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False
