import json
import shutil
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest

from coast_core import Planner, load_plan, load_scene
from coast_core.batch.index import Index
from coast_core.batch.jobs import BatchJob, BatchOptions, Packer, result_of
from coast_core.batch.processes import Processes
from coast_ros.cli.main import main
from coast_ros.nodes.share import share_folder

EXAMPLES = share_folder() / "examples"
PICK_PLACE = EXAMPLES / "scenes/solvable/pick_place.yaml"
SEEDS = 12


def rows_of(folder):
    return [json.loads(line) for line in (folder / "index.jsonl").read_text().splitlines()]


def digests(folder):
    return sorted((row["seed"], row["digest"]) for row in rows_of(folder))


@pytest.fixture(scope="module")
def expected():
    planner, scene = Planner(), load_scene(PICK_PLACE)
    plans = [planner.plan(scene, seed=seed, timeout=120) for seed in reversed(range(SEEDS))]
    return sorted((plan.seed, result_of(plan).summary["digest"]) for plan in plans)


def test_a_killed_batch_goes_on_with_nothing_lost_or_doubled(tmp_path, expected, capsys):
    arguments = ["batch", str(PICK_PLACE), "--out", str(tmp_path), "--seeds", str(SEEDS), "--timeout", "120"]
    script = "import sys; from coast_ros.cli.main import main; main(sys.argv[1:])"
    index = tmp_path / "index.jsonl"
    with subprocess.Popen([sys.executable, "-c", script, *arguments, "--workers", "1"]) as command:
        while command.poll() is None and not (index.exists() and index.read_text().count("\n") > 2):
            time.sleep(0.01)
        command.kill()
    first, lost, *_ = index.read_text().splitlines()
    (tmp_path / json.loads(lost)["plan"]).unlink()
    index.write_text(index.read_text() + first[:40])
    assert main([*arguments, "--workers", "2"]) == 0
    assert digests(tmp_path) == expected
    assert index.read_text().startswith(first)
    assert all(load_plan(tmp_path / row["plan"]).seed == row["seed"] for row in rows_of(tmp_path))
    assert main([*arguments, "--improve", "1"]) == 2
    assert "give another --out" in capsys.readouterr().err
    with closing(Index(tmp_path)):
        assert main(arguments) == 3
    assert "another batch is writing" in capsys.readouterr().err


def test_a_domain_travels_and_a_lost_worker_is_replaced(tmp_path):
    folder = shutil.copytree(EXAMPLES / "button", tmp_path / "button")
    crash = f"import os\nif not os.path.exists({str(tmp_path / 'died')!r}):\n"
    crash += f"    os.mkdir({str(tmp_path / 'died')!r})\n    os.kill(os.getpid(), 15)\n"
    (folder / "streams.py").write_text((folder / "streams.py").read_text() + crash)
    options = BatchOptions(timeout=120)
    _, parcels = Packer(options).pack(folder / "scene.yaml")
    shutil.rmtree(folder)
    with closing(Processes()) as processes:
        assert processes.perform(BatchJob("button", 0, options), *parcels).summary["status"] == "solved"
    assert (tmp_path / "died").exists()


def test_parquet_has_the_motion_and_a_bad_scene_stops_nothing(tmp_path):
    parquet = pytest.importorskip("pyarrow.parquet")
    shutil.copy(PICK_PLACE, tmp_path)
    (tmp_path / "bad.yaml").write_text("objects: 3")
    arguments = ["batch", str(tmp_path), "--out", str(out := tmp_path / "out"), "--parquet", "20"]
    for _ in range(2):  # and the results are not taken for scenes
        assert main([*arguments, "--timeout", "120"]) == 2
        rows = {row["status"]: row for row in rows_of(out)}
        assert len(rows_of(out)) == 2
    assert "bad.yaml, line 1" in rows["invalid"]["message"]
    plan, table = (
        load_plan(out / rows["solved"]["plan"]),
        parquet.read_table(out / "trajectories").to_pydict(),
    )
    assert np.diff(table["time"]) == pytest.approx(0.05)
    assert table["joints"][-1] == pytest.approx(plan.steps[-1].segments[-1].positions[-1])
    name = plan.steps[0].args[0]
    places = np.array([each["position"] for row in table["objects"] for each in row if each["name"] == name])
    held = np.array(table["held"]) == name
    apart = np.linalg.norm(places - [pose["position"] for pose in table["tcp"]], axis=1)
    assert np.ptp(apart[held]) < 1e-9 < 0.1 < np.linalg.norm(places[-1] - places[0])
    assert np.ptp(np.array(table["finger_width"])[held]) == 0


def test_a_cluster_gives_the_same_plans(tmp_path, expected):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        arguments = ["--out", str(tmp_path), "--seeds", str(SEEDS), "--scheduler", cluster.scheduler_address]
        assert main(["batch", str(PICK_PLACE), *arguments, "--timeout", "120"]) == 0
    assert digests(tmp_path) == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["lost.yaml"], "no file or folder lost.yaml"), ([str(PICK_PLACE), "--robot", "fr4"], "unknown robot")],
)
def test_a_faulty_command_runs_nothing(tmp_path, capsys, arguments, message):
    assert main(["batch", *arguments, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
