"""The life of a node's process: start, spin, and end in good order on a signal."""

import signal
import sys
import time
import traceback
from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from coast_core.errors import CoastError, InputError

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_TICK = 0.1  # seconds after which a signal is noticed at the latest
_WIND_DOWN = 10.0  # seconds that a busy node gets to finish
_LINGER = 0.2  # seconds for its last replies to leave


def run_node(make_node: Callable[[], Node]) -> int:
    """Spin a node on one thread until a signal comes, and return the exit status.

    A node may have `interrupt()`, which is then called, and `busy`, which keeps it spinning for a while.
    A CoastError that escapes from its constructor or a callback ends the process with that message.
    """
    signals: list[int] = []
    for number in STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, lambda number, _: signals.append(number))
    # rclpy's own handler shuts the context down at once, and then nothing could stop the arm or reply.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make_node()
        try:
            _spin(node, lambda: bool(signals))
        finally:
            node.destroy_node()
    except CoastError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 3
    finally:
        rclpy.try_shutdown()
        for number in STOP_SIGNALS:  # Python restores the deadly defaults while it exits
            signal.signal(number, signal.SIG_IGN)
    return 0


def _spin(node: Node, stopping: Callable[[], bool]) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)

    def spin_while(condition: Callable[[], bool], seconds: float) -> None:
        end = time.monotonic() + seconds
        while condition() and time.monotonic() < end:
            try:
                executor.spin_once(_TICK)
            except CoastError:
                raise
            except Exception:  # such as a reply to a client that has gone
                node.get_logger().error(traceback.format_exc())

    try:
        spin_while(lambda: not stopping(), float("inf"))
        was_busy = getattr(node, "busy", False)
        if hasattr(node, "interrupt"):
            node.interrupt()
        spin_while(lambda: getattr(node, "busy", False), _WIND_DOWN)
        spin_while(lambda: was_busy, _LINGER)
    finally:  # left to the garbage collector, it can print a traceback after our message
        executor.shutdown()
