"""Real worker processes: how they start, die and end."""

import io
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import psutil
import pytest
from pandas.testing import assert_frame_equal

from morphlab.evaluation import EvaluationError, StoppedError, evaluate
from morphlab.methods import method
from small_datasets import wait_until, without_times

SCRIPT = """
import sys
from morphlab.evaluation import evaluate
from morphlab.methods import method

print("started")

@method("threshold")
def in_script(image):
    print("noise")
    return 123

seen = []
pipelines = ["compiled", "in-script"]
found = evaluate(sys.argv[1], pipelines, plugins=[sys.argv[2]], jobs=2, on_progress=seen.append)
print(list(found.results["threshold"]), any(each.compiling for each in seen))
"""
COMPILED = """
    import numba
    HERE = pathlib.Path(__file__).parent

    @numba.njit(cache=True)
    def level(): return 99

    @method("threshold")
    def compiled(image):
        (HERE / f"worker-{os.getpid()}").touch()
        while len(list(HERE.glob("worker-*"))) < 2: time.sleep(0.01)
        return level()
"""
# It takes its time over the second image, for as long as a file says so.
WAITING = """
    HERE = pathlib.Path(__file__).parent

    @method("threshold")
    def waiting(image):
        while (HERE / "wait").exists() and image[16, 10] > 125:
            (HERE / f"waiting-{os.getpid()}").touch()
            time.sleep(0.02)
        return 125
"""


def waiting_worker(folder):
    [mark] = wait_until(lambda: list(folder.glob("waiting-*")))
    return psutil.Process(int(mark.name.partition("-")[2]))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_script_needs_no_guard_and_hears_of_compiling(blocks, plugin, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, tmp_path / "script.py", blocks, plugin(COMPILED)]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert ended.stdout.splitlines() == ["started", f"{[99.0, 123.0] * 3} True"], ended.stderr
    assert len(list(tmp_path.glob("worker-*"))) == 2


def test_a_dying_worker_loses_only_its_row(blocks, plugin):
    path = plugin("""
        @method("threshold")
        def deadly(image):
            if image[16, 10] < 125:
                os.write(2, b"last words")
                os._exit(7)
            return 125
    """)
    pipelines = ["mean", "deadly", "threshold"]
    results = evaluate(blocks, pipelines, plugins=[path], jobs=1, reference=False).results
    assert list(results["status"]) == ["ok", "failed", *["ok"] * 7]
    assert results["message"][1] == "the worker process died (exit code 7; last words)"


def test_a_thread_of_a_terminal_app_can_stop_a_busy_worker(blocks, plugin, tmp_path, monkeypatch):
    class Captured(io.StringIO):
        def fileno(self):
            return -1

    monkeypatch.setattr(sys, "stderr", Captured())
    (tmp_path / "wait").touch()
    stop = threading.Event()
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(
            evaluate, blocks, "waiting", plugins=[plugin(WAITING)], jobs=1, stop=stop
        )
        try:
            worker = waiting_worker(tmp_path)
        finally:
            stop.set()
        with pytest.raises(StoppedError):
            running.result()
    assert has_ended(worker)


@pytest.mark.skipif(os.name == "nt", reason="signals")
@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_an_interrupted_command_leaves_no_worker_and_resumes(blocks, plugin, tmp_path, how):
    path, out, seen = plugin(WAITING), tmp_path / "out", []
    (tmp_path / "wait").touch()
    program = Path(sys.executable).with_name("morphlab")
    command = [program, "evaluate", blocks, "-o", out, "-p", "waiting", "--plugin", path, "-j", "1"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        try:
            worker = waiting_worker(tmp_path)
        finally:
            running.send_signal(getattr(signal, how))
        said = running.stderr.read()
    wait_until(lambda: has_ended(worker))
    if how == "SIGINT":
        assert running.returncode == 130
        assert said.endswith("The same command resumes where this one stopped.\n")
    assert not (out / "results.csv").exists()

    (tmp_path / "wait").unlink()
    found = evaluate(blocks, "waiting", output=out, plugins=[path], jobs=0, on_progress=seen.append)
    assert seen[-1].resumed == 1
    whole = evaluate(blocks, "waiting", jobs=0).results
    assert_frame_equal(without_times(found.results), without_times(whole))
    assert len(pd.read_csv(out / "results.csv")) == 3


@pytest.mark.usefixtures("plugin")
def test_a_method_that_cannot_travel_gets_a_message(blocks):
    lock = threading.Lock()

    @method("threshold")
    def locked(image):
        with lock:
            return 100

    with pytest.raises(EvaluationError, match="locked cannot be sent to worker processes"):
        evaluate(blocks, "locked", jobs=1)
    assert set(evaluate(blocks, "locked", jobs=0).results["threshold"]) == {100}
