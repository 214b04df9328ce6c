"""How long an evaluation takes, and how it scales with jobs and with images.

    python benchmarks/evaluation.py

Each figure is of the whole command, from its start to its written report. Memory is the peak of
the command and its workers together.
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


def show(what: str, figure: str, target: str, met: bool) -> bool:
    print(f"{what:<42}{figure:<34}{target:<16}{'met' if met else 'MISSED'}", flush=True)
    return met


def main() -> None:
    evaluate("demo:page", "--no-reference")  # Compiles the kernels.
    demo = evaluate("demo").seconds
    met = [show("Every method on demo, with references", f"{demo:.1f} s", "under 30 s", demo < 30)]
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (write_dataset(Path(scratch, str(n)), n) for n in (FEW, MANY))
        few, many = (evaluate(each, *PIPELINES, "--jobs", "2") for each in (small, large))
        alone = evaluate(large, *PIPELINES, "--jobs", "1")
    gain = alone.seconds / many.seconds
    longer, larger = many.seconds / few.seconds, many.megabytes / few.megabytes
    figure = f"{gain:.2f}× ({alone.seconds:.1f} s, {many.seconds:.1f} s)"
    met.append(show(f"Two jobs against one, {MANY:,} images", figure, "at least 1.7×", gain >= 1.7))
    figure = f"{longer:.2f}× ({few.seconds:.1f} s, {many.seconds:.1f} s)"
    met.append(show(f"Time, {MANY:,} images against {FEW}", figure, "at most 11×", longer <= 11))
    figure = f"{larger:.2f}× ({few.megabytes:.0f} MB, {many.megabytes:.0f} MB)"
    met.append(show(f"Memory, {MANY:,} images against {FEW}", figure, "under 1.2×", larger < 1.2))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
