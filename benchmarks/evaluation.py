"""How long an evaluation takes, and how it scales with jobs, images and objects.

    python benchmarks/evaluation.py

An evaluation's figures are of the whole command, from its start to its written report, and its
memory is the peak of the command and its workers together.
"""

import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
from contextlib import suppress
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import psutil

from morphlab.datasets import open_dataset
from morphlab.evaluation._metrics import match_objects
from morphlab.imaging import write_image

FEW, MANY = 60, 600
PIPELINES = ["-p", "otsu", "-p", "sauvola", "-p", "gaussian | otsu | open"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def evaluate(dataset: str | Path, *options: str) -> Cost:
    with tempfile.TemporaryDirectory() as output, tempfile.TemporaryFile("w+") as log:
        command = [Path(sys.executable).with_name("morphlab"), "evaluate", dataset, "-o", output]
        started, peak = time.perf_counter(), 0
        process = psutil.Popen([*command, *options], stdout=subprocess.DEVNULL, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children()]
                peak = max(peak, sum(each.memory_info().rss for each in family))
                process.wait(0.25)
        seconds = time.perf_counter() - started
        if process.returncode:
            log.seek(0)
            sys.exit(log.read())
    return Cost(seconds, peak / 1e6)


def write_dataset(folder: Path, count: int) -> Path:
    """The demo images over and over, shifted so that no two are alike."""
    scenes = []
    for sample in open_dataset("demo").samples:
        image = sample.load_picture().pixels
        scenes.append((image, sample.load_truth(image.shape).mask))
    for number, scene in enumerate(islice(cycle(scenes), count)):
        for side, pixels in zip(("images/{}.bmp", "masks/{}.pbm"), scene, strict=True):
            write_image(folder / side.format(number), np.roll(pixels, number, axis=1))
    return folder


def match(count: int) -> Cost:
    """All the object scores of `count` touching squares, against the same moved by two pixels."""
    truth = np.kron(
        np.arange(1, count + 1, dtype=np.int32).reshape(-1, 500), np.ones((12, 12), "i4")
    )
    found = np.roll(truth, 2, axis=1)

    def score() -> tuple[float, ...]:
        done = match_objects(found, truth)
        return done.object_f1, done.object_ap, done.panoptic_quality, done.splits, done.merges

    tracemalloc.start()
    if score()[0] != 1:
        sys.exit("the objects were not matched")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return Cost(min(timeit.repeat(score, number=1, repeat=3)), peak / 1e6)


def growth(small: Cost, large: Cost) -> str:
    longer, larger = large.seconds / small.seconds, large.megabytes / small.megabytes
    return f"{longer:.1f} times the time, {larger:.2f} times the memory"


def show(what: str, figure: str) -> None:
    print(f"| {what} | {figure} |", flush=True)


def main() -> None:
    evaluate("demo", "--no-reference")  # Compiles the kernels.
    show(
        "Every method on `demo`, with references, once compiled",
        f"{evaluate('demo').seconds:.1f} s",
    )
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (write_dataset(Path(scratch, str(n)), n) for n in (FEW, MANY))
        few, many = (evaluate(each, *PIPELINES, "--jobs", "2") for each in (small, large))
        alone = evaluate(large, *PIPELINES, "--jobs", "1")
    gain = f"{alone.seconds / many.seconds:.2f} times as fast"
    show(f"Two jobs against one, three pipelines on {MANY} images", gain)
    show(f"{MANY} images against {FEW}", growth(few, many))
    show("Matching 100,000 objects against 10,000", growth(match(10_000), match(100_000)))


if __name__ == "__main__":
    main()
