"""Good, bad and cancelled requests in bursts, with the worker killed now and then.

COAST_SOAK=1000 makes it the long run, and `pytest -s` shows the figures.
"""

import os
import random
import re
import signal
import time
from collections import Counter
from pathlib import Path

from harness import PATIENCE, SCENES, descendants
from planner_rig import Rig, mischief, request

REQUESTS = min(int(os.environ.get("COAST_SOAK", "60")), 10_000)
BURST = 4
KILLS = max(1, REQUESTS // 200)
KINDS = {  # the request, and the status that it must get
    "good": (request(), "solved"),
    "tower": (request(SCENES / "solvable" / "tower.yaml"), "solved"),
    "kitchen": (request(SCENES / "paper" / "kitchen_8.yaml"), "solved"),
    "misspelt": (request(goal="(on rde tray)"), "invalid"),
    "no such domain": (request(domain="garden"), "invalid"),
    "too wide": (request(SCENES / "refused" / "too_wide.yaml"), "unsolvable"),
    "late": (mischief("failed", timeout=0.05), "timeout"),
    "cancelled": (mischief("failed"), "cancelled"),
}
WEIGHTS = (8, 2, 1, 2, 1, 1, 1, 3)


def megabytes(pid, key="VmRSS"):
    return int(re.search(rf"{key}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


def run_burst(rig, choose, tally):
    pending = []
    for kind in choose.choices(list(KINDS), WEIGHTS, k=BURST):
        message, status = KINDS[kind]
        message.seed, message.timeout = choose.randrange(1000), message.timeout or PATIENCE
        if kind == "cancelled" or choose.random() < 0.25:
            goal = rig.solve(message)
            if kind == "cancelled":
                goal.cancel()
            pending.append((goal.result, status, message.seed))
        else:
            future = rig.service.call_async(message)
            pending.append((lambda future=future: rig.probe.finish(future), status, message.seed))
    for result, status, seed in pending:
        reply = result()
        assert (reply.status, reply.plan.seed) == (status, seed), reply.message
        tally[status] += 1


def test_every_request_is_answered_and_memory_stays_level(probe):
    rig, choose, tally = Rig(probe), random.Random(0), Counter()
    began, node, lives, files, peak = time.monotonic(), [], [], [], 0.0
    bursts = -(-REQUESTS // BURST // (KILLS + 1))
    for life in range(KILLS + 1):
        if life:
            goal = rig.occupy()
            os.kill(rig.worker, signal.SIGKILL)
            assert goal.result().status == "error"
            tally["error"] += 1
        lives.append([])
        for _ in range(bursts):
            run_burst(rig, choose, tally)
            node.append(megabytes(rig.process.pid))
            lives[-1].append(megabytes(rig.worker))
        peak = max(peak, megabytes(rig.worker, "VmHWM"))
        files.append(len(os.listdir(f"/proc/{rig.process.pid}/fd")))
    # The first half warms up: libraries load lazily, and results are kept for a while.
    node_growth = node[-1] - node[len(node) // 2]
    worker_growth = max(sizes[-1] - sizes[len(sizes) // 2] for sizes in lives)
    print(
        f"\n{tally.total()} replies in {time.monotonic() - began:.0f} s, {KILLS} kills: {dict(tally)}\n"
        f"node MB by quarter: {[round(node[(len(node) - 1) * part // 4], 1) for part in range(5)]}\n"
        f"worker MB, middle and end of each life: {[(round(s[len(s) // 2]), round(s[-1])) for s in lives]}\n"
        f"worker's peak {peak:.0f} MB; node's open files {files}"
    )
    assert node_growth < 15
    assert worker_growth < 30
    assert peak < 600
    assert files[-1] <= files[0] + 2
    assert len(descendants(rig.process.pid)) <= 3  # the worker, its janitor and the task planner
