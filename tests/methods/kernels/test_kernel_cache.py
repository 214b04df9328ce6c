import os
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from morphlab.methods._kernels import cache

SOURCE = """
from morphlab.methods._kernels.compiler import kernel

STEP = {step}

@kernel
def first_plus_step(values):
    return values[0] + STEP
"""
BYTES, FLOATS = np.array([7], np.uint8), np.array([0.5])


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Give the kernel as a new process would find it."""
    monkeypatch.setattr("numba.config.CACHE_DIR", "")

    def start(step=1):
        from morphlab.methods._kernels.cache import _sources_digest

        _sources_digest.cache_clear()
        (tmp_path / "mine.py").write_text(SOURCE.format(step=step))
        return runpy.run_path(str(tmp_path / "mine.py"), run_name=__name__)["first_plus_step"]

    return start


def test_each_type_is_compiled_once_into_a_file_of_its_own(start, tmp_path):
    one, other = start(), start()
    assert (one(BYTES), other(FLOATS)) == (8, 1.5)
    later = start()
    assert (later(BYTES), later(FLOATS)) == (8, 1.5)
    assert not later.stats.cache_misses
    assert [path.suffix for path in (tmp_path / "__pycache__").iterdir()] == [".nbc", ".nbc"]


def test_an_edit_replaces_what_was_kept(start, tmp_path):
    assert (start(1)(BYTES), start(2)(BYTES)) == (8, 9)
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


def test_a_damaged_file_is_compiled_again(start, tmp_path):
    start()(BYTES)
    [kept] = tmp_path.rglob("*.nbc")
    kept.write_bytes(kept.read_bytes()[:100])
    assert start()(BYTES) == 8


def test_a_full_disk_costs_only_the_cache(start, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert start()(BYTES) == 8
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_numba_that_ours_does_not_fit_uses_its_own_cache(start, tmp_path, monkeypatch):
    monkeypatch.setitem(cache._BUILT_ON, "FunctionCache.gone", ["self"])
    monkeypatch.setattr(cache, "_runtime_starter", cache._runtime_starter.__wrapped__)
    assert start()(BYTES) == 8
    assert list(tmp_path.rglob("*.nbi"))


def test_kernels_run_when_numba_is_told_not_to_compile(tmp_path):
    code = """if True:
        import numba, numpy as np
        from morphlab.methods import Pipeline
        image = np.pad(np.full((5, 5), 9, "u1"), 3) + 1
        print(Pipeline.parse("otsu | erode").run(image).image.sum())
        print(type(numba.njit(lambda: 0)).__name__)
    """
    settings = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", code], env=settings, capture_output=True, text=True
    )
    assert done.stdout.split() == ["9", "function"], done.stderr
