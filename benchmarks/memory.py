"""Peak memory and time on 100 megapixels, through `morphlab apply` and `Pipeline.run`.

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
    print()
    for label, figure, target in verdicts:
        print(f"{label:46}{figure:5.2f}  under {target}: {'met' if figure < target else 'MISSED'}")
    sys.exit(any(figure >= target for _, figure, target in verdicts))


if __name__ == "__main__":
    main()
