import os
import subprocess
import sys

import pytest

MODULE = """\
import sys
from coast_core.compiling import kernel

@kernel
def double(x):
    return 2 * x

print([double(eval(word)) for word in sys.argv[1:]], "compiled", len(double.stats.cache_misses))
"""
# File modes do not bind root, unless it gives up that right.
AS_A_USER = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


@pytest.mark.parametrize("has_home", [True, False])
def test_kernels_that_were_compiled_ahead_are_loaded_from_a_read_only_install(tmp_path, has_home):
    (install := tmp_path / "install").mkdir()
    (install / "doubling.py").write_text(MODULE)
    home = str(tmp_path if has_home else install / "doubling.py")
    environment = os.environ | {"HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": ""}

    def run(*numbers):
        command = [*AS_A_USER, sys.executable, install / "doubling.py", *numbers]
        return subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True).stdout

    assert run("21") == "[42] compiled 1\n"
    (install / "__pycache__").chmod(0o555)
    assert run("21", "0.5") == "[42, 1.0] compiled 1\n"
    assert run("21", "0.5") == f"[42, 1.0] compiled {0 if has_home else 1}\n"
