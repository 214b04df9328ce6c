import os
import subprocess
import sys
from pathlib import Path


def test_no_kernel_leaves_its_arrays():
    # Without optimising, kernels compile faster.
    settings = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0"}
    here = Path(__file__).parent
    done = subprocess.run(
        [sys.executable, here / "within_bounds.py", "uint8", "uint16", "float32"],
        env=os.environ | settings | {"PYTHONPATH": str(here.parent)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, f"{done.stdout.splitlines()[-1:]}\n{done.stderr}"
