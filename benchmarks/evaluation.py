"""How an evaluation scales with jobs and images.

    python benchmarks/evaluation.py

An evaluation's figures are of the whole command, from its start to its written report, and its
memory is the peak of the command and its workers together.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import psutil

from morphlab.datasets import open_dataset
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


def growth(small: Cost, large: Cost) -> str:
    longer, larger = large.seconds / small.seconds, large.megabytes / small.megabytes
    return f"{longer:.1f} times the time, {larger:.2f} times the memory"


def show(what: str, figure: str) -> None:
    print(f"| {what} | {figure} |", flush=True)


def main() -> None:
    evaluate("demo", *PIPELINES)  # Compiles the kernels.
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (write_dataset(Path(scratch, str(n)), n) for n in (FEW, MANY))
        few, many = (evaluate(each, *PIPELINES, "--jobs", "2") for each in (small, large))
        alone = evaluate(large, *PIPELINES, "--jobs", "1")
    gain = f"{alone.seconds / many.seconds:.2f} times as fast"
    show(f"Two jobs against one, three pipelines on {MANY} images", gain)
    show(f"{MANY} images against {FEW}", growth(few, many))


if __name__ == "__main__":
    main()
