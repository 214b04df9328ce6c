"""`morphlab apply` on a folder of images, against a plain OpenCV loop that does the same.

    python benchmarks/batch.py

Each is a process of its own, timed from start to exit, best of three. The images are 8-bit PNG
files, tiled from scikit-image's photographs.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
from page import rewrite
from skimage import data

PIPELINE = "otsu | open se=square:3"
# How many images, and their side.
FOLDERS = ((1000, 512), (100, 2048))
APPLY = f"""
import sys
from morphlab.cli._main import main
main(["apply", sys.argv[1], "-p", "{PIPELINE}", "--objects", "bright", "-o", sys.argv[2]])
"""
OPENCV = """
import sys, cv2, numpy as np
from pathlib import Path
for path in sorted(Path(sys.argv[1]).iterdir()):
    image = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)
    mask = cv2.threshold(image, 0, 255, cv2.THRESH_BINARY | cv2.THRESH_OTSU)[1]
    mask = cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    cv2.imwrite(str(Path(sys.argv[2], path.name)), mask)
"""
RUNS = {
    "OpenCV loop": (OPENCV, {}),
    "apply, one thread": (APPLY, {"MORPHLAB_THREADS": "1"}),
    "apply": (APPLY, {"MORPHLAB_THREADS": ""}),
}


def make_images(folder: Path, count: int, side: int) -> None:
    photographs = [data.camera(), data.brick(), data.gravel(), data.moon()]
    for number in range(count):
        image = np.roll(photographs[number % len(photographs)], number, axis=1)
        cv2.imwrite(str(folder / f"{number:05}.png"), np.tile(image, (side // len(image),) * 2))


def timed(code: str, settings: dict[str, str], *folders: Path) -> float:
    started = time.perf_counter()
    command = [sys.executable, "-c", code, *map(str, folders)]
    subprocess.run(command, env=os.environ | settings, capture_output=True, check=True)
    return time.perf_counter() - started


def race(count: int, side: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        images = Path(folder, "images")
        images.mkdir()
        make_images(images, count, side)
        seconds: dict[str, list[float]] = {name: [] for name in RUNS}
        for turn in range(3):
            for number, (name, (code, settings)) in enumerate(RUNS.items()):
                output = Path(folder, f"{turn}-{number}")
                output.mkdir()
                seconds[name].append(timed(code, settings, images, output))
        for path in Path(folder, "0-0").iterdir():
            ours = cv2.imread(str(Path(folder, "0-2", path.name)), cv2.IMREAD_UNCHANGED)
            if not np.array_equal(ours, cv2.imread(str(path), cv2.IMREAD_UNCHANGED)):
                sys.exit(f"the results for {path.name} differ")
    return {name: min(taken) for name, taken in seconds.items()}


def main() -> None:
    table = f"| Seconds | {' | '.join(RUNS)} | Ratio |\n|---|---|---|---|---|"
    for count, side in FOLDERS:
        seconds = race(count, side)
        cells = " | ".join(f"{taken:.1f}" for taken in seconds.values())
        ratio = seconds["OpenCV loop"] / seconds["apply"]
        table += f"\n| {count:,} images of {side} × {side} | {cells} | {ratio:.2f}× |"
    print(table)
    rewrite("batch", table)


if __name__ == "__main__":
    main()
