"""Streams that go wrong in the ways that users' code does."""

import os
import resource
import signal
import subprocess
import tempfile
import time

from coast_core.domains import Domain, Failure


def behave(_):
    yield (1,)


def fail(_):
    while True:
        time.sleep(0.001)
        yield Failure("unlucky")


def hang(_):
    time.sleep(600)
    yield (1,)


def freeze(_):
    """Like a call into a stuck library, it is deaf to all but SIGKILL. It also leaves litter."""
    subprocess.Popen(["sleep", "600"], cwd=tempfile.mkdtemp())
    os.kill(os.getpid(), signal.SIGSTOP)
    yield (1,)


def crash(_):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.raise_signal(signal.SIGSEGV)
    yield (1,)


DOMAIN = Domain(streams={f"try-{stream.__name__}": stream for stream in (behave, fail, hang, freeze, crash)})
