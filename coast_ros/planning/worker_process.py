"""The node's hold on one worker process, and on everything that the worker starts or writes."""

import os
import shutil
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from multiprocessing.connection import Connection

# Does what `end` does once its input closes. That covers a node that is killed while the worker hangs.
_JANITOR = 'trap "" HUP INT TERM; read -r _; kill -s KILL -- "-$1" 2>/dev/null; rm -rf -- "$2"'
_STALL = struct.pack("ll", 2, 0)  # a timeval: a worker that stops in mid-message must not block the node


class WorkerProcess:
    """It leads a process group of its own and has a temporary folder of its own."""

    def __init__(self) -> None:
        self._folder = tempfile.mkdtemp(prefix="coast-worker-")
        ours, theirs = socket.socketpair()
        for option in (socket.SO_SNDTIMEO, socket.SO_RCVTIMEO):
            ours.setsockopt(socket.SOL_SOCKET, option, _STALL)
        self.connection = Connection(ours.detach())
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-m", "coast_ros.planning.worker", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env={**os.environ, "TMPDIR": self._folder},
                start_new_session=True,
            )
        self._janitor = subprocess.Popen(
            ["/bin/sh", "-c", _JANITOR, "coast-janitor", str(self._process.pid), self._folder],
            stdin=subprocess.PIPE,
            start_new_session=True,
        )

    @property
    def has_exited(self) -> bool:
        """Without reaping it, so that its id cannot pass to another process before `end`."""
        return os.waitid(os.P_PID, self._process.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT) is not None

    def end(self, patience: float = 0.0) -> str:
        """Give it some seconds to leave, kill the whole group, remove the folder, and say how it ended."""
        self.connection.close()
        give_up_at = time.monotonic() + patience
        while time.monotonic() < give_up_at and not self.has_exited:
            time.sleep(0.01)
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._janitor.communicate()
        status = self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)
        return f"exit status {status}" if status >= 0 else f"signal {-status}, {signal.strsignal(-status)}"
