"""Peak memory and time on 100 megapixels, and on a stack of 500 planes.

    python benchmarks/memory.py

Each run is a process of its own, and its peak counts everything: Python, libraries and the image.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

PIPELINE = "gaussian | sauvola | open | fill-holes"
WARM_UP, SMALL, LARGE = 1_000, 5_000, 10_000
MOST_GB = 1.2
# The time a pixel takes may grow by this factor from the small image to the large one.
MOST_GROWTH = 1.25
FEW, MANY = 50, 500

# A child's peak starts from its parent's, so this process never holds an image.
MAKE = """
import sys, numpy as np
from morphlab.datasets import open_dataset
from morphlab.imaging import write_image
side, page = int(sys.argv[2]), open_dataset("demo:page").samples[0].load_picture().pixels
write_image(sys.argv[1], np.pad(page, [(0, side - n) for n in page.shape], "symmetric"))
"""
APPLY = """
import sys
from morphlab.cli._main import main
main(["apply", sys.argv[1], "-p", sys.argv[2], "-o", sys.argv[1] + ".png"])
"""
MAKE_STACK = """
import sys, numpy as np, tifffile
count, random = int(sys.argv[2]), np.random.default_rng(0)
spots = np.kron(random.random((32, 32)) > 0.8, np.ones((16, 16)))
ground = random.normal(300, 20, spots.shape)
planes = ((ground + 600 * np.roll(spots, z, 0)).astype("u2") for z in range(count))
shape, axes = (count, *spots.shape), {"axes": "ZYX"}
tifffile.imwrite(sys.argv[1], planes, shape=shape, dtype="u2", imagej=True, metadata=axes)
"""
APPLY_STACK = """
import sys
from morphlab.cli._main import main
main(["apply", *sys.argv[1:], "-p", "otsu | open", "--page", "all", "-o", sys.argv[1] + ".tif"])
"""
RUN = """
import sys
from morphlab.imaging import read_image
from morphlab.methods import Pipeline
Pipeline.parse(sys.argv[2]).run(read_image(sys.argv[1]))
"""


def measure(code: str, *arguments: object) -> tuple[float, float]:
    """The peak in gigabytes, and the CPU seconds."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit("a run failed")
    unit = 1 if sys.platform == "darwin" else 1024
    return usage.ru_maxrss * unit / 1e9, usage.ru_utime + usage.ru_stime


def stacks(folder: str) -> list[tuple[str, float, float]]:
    print(f"\notsu | open, on 16-bit stacks of 512 × 512\n\n{'':30}planes  peak GB  CPU s")
    paths = {count: Path(folder, f"{count}.tif") for count in (FEW, MANY)}
    for count, path in paths.items():
        measure(MAKE_STACK, path, count)
    measure(APPLY_STACK, paths[FEW], "--stack-threshold")  # It may compile.
    verdicts = []
    for flags in ([], ["--stack-threshold"]):
        name = " ".join(["--page all", *flags])
        runs = {count: measure(APPLY_STACK, path, *flags) for count, path in paths.items()}
        for count, (peak, seconds) in runs.items():
            print(f"{name:30}{count:6}{peak:9.2f}{seconds:7.2f}")
        verdicts.append((f"{name}: peak, many over few", runs[MANY][0] / runs[FEW][0], 1.1))
    return verdicts


def main() -> None:
    print(f"{PIPELINE}, on 8-bit PNG files\n")
    print(f"{'':14}{'megapixels':>11}{'peak GB':>9}{'CPU s':>7}")
    verdicts = []
    with tempfile.TemporaryDirectory() as folder:
        paths = {side: Path(folder, f"{side}.png") for side in (WARM_UP, SMALL, LARGE)}
        for side, path in paths.items():
            measure(MAKE, path, side)
        for name, code in (("apply", APPLY), ("Pipeline.run", RUN)):
            peaks, seconds = {}, {}
            for side, path in paths.items():
                runs = [measure(code, path, PIPELINE) for _ in range(3)]
                # The very first run may compile.
                peaks[side] = max(peak for peak, _ in runs[1:])
                seconds[side] = min(taken for _, taken in runs)
                print(f"{name:14}{side**2 / 1e6:11.0f}{peaks[side]:9.2f}{seconds[side]:7.2f}")
            small, large = (
                (seconds[side] - seconds[WARM_UP]) / (side**2 - WARM_UP**2)
                for side in (SMALL, LARGE)
            )
            verdicts += [
                (f"{name}: peak GB", peaks[LARGE], MOST_GB),
                (f"{name}: time a pixel, large over small", large / small, MOST_GROWTH),
            ]
        verdicts += stacks(folder)
    print()
    for label, figure, limit in verdicts:
        print(f"{label:52}{figure:5.2f}, {'under' if figure < limit else 'OVER'} {limit}")
    sys.exit(any(figure >= limit for _, figure, limit in verdicts))


if __name__ == "__main__":
    main()
