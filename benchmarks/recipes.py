"""The `document` and `nuclei` recipes on public data, beside Otsu's method and DoxaPy's best.

    python benchmarks/recipes.py [--copies | --leave-one-out]

MORPHLAB_DATA names the folder that holds documents/ and nuclei/. Times are CPU seconds.
"""

import argparse
import os
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import doxapy
import numpy as np
from PIL import Image

from morphlab.datasets import open_dataset
from morphlab.evaluation._metrics import overlap
from morphlab.methods import Pipeline, invert, threads

DATA = Path(os.environ.get("MORPHLAB_DATA", Path(__file__).resolve().parents[2] / "shared/data"))
YEARS = ["dibco2009", "dibco2010", "dibco2011", "dibco2016"]
# Each recipe's folder, metric, and the least score on each set.
TARGETS = {
    "document": ("documents", "dice", dict.fromkeys(YEARS, 0.87)),
    "nuclei": ("nuclei", "iou", {"dsb2018": 0.82, "hela": 0.8, "gowt1": 0.8}),
}
LEAST_MEAN_DICE, MOST_SECONDS = 0.9, 0.5
# The settings among which the other sets choose.
SETTINGS = {
    "document": [
        f"flatten-strokes | laplacian-cut high={high} smoothness={smoothness} | tidy holes=0"
        for high in ("auto", 0.4, 0.6, 0.8)
        for smoothness in (1, 2, 4)
    ],
    "nuclei": [
        f"flatten-blobs | peak-share share={share} faintest={faintest} | tidy specks=0.15 holes=2"
        for share in (0.34, 0.39, 0.44)
        for faintest in (0.1, 0.16, 0.25)
    ],
}

Pair = tuple[np.ndarray, np.ndarray]
Sets = dict[str, list[Pair]]
Segmenter = Callable[[np.ndarray], np.ndarray]


def load(recipe: str) -> Sets:
    folder, _, names = TARGETS[recipe]
    sets: Sets = {name: [] for name in names}
    for name, pairs in sets.items():
        for sample in open_dataset(DATA / folder / name).samples:
            image = sample.load_picture().pixels
            pairs.append((image, sample.load_truth(image.shape).mask))
    return sets


def ours(text: str) -> Segmenter:
    return lambda image: Pipeline.parse(text).run(image).image


def doxa(algorithm: object, image: np.ndarray) -> np.ndarray:
    binarisation, result = doxapy.Binarization(algorithm), np.empty_like(image)
    binarisation.initialize(image)
    binarisation.to_binary(result, {})
    return result == 0


def measure(segment: Segmenter, sets: Sets, metric: str) -> tuple[list[list[float]], float]:
    """The scores of each set's images, and seconds per megapixel."""
    segment(next(iter(sets.values()))[0][0])
    scores, seconds, pixels = [], 0.0, 0
    for pairs in sets.values():
        scores.append([])
        for image, truth in pairs:
            started = time.process_time()
            mask = segment(image)
            seconds, pixels = seconds + time.process_time() - started, pixels + image.size
            scores[-1].append(getattr(overlap(mask, truth), metric))
    return scores, seconds / pixels * 1e6


def show(name: str, scores: list[list[float]], seconds: float | None = None) -> None:
    cells = "".join(f"{np.mean(each):11.3f}" for each in [*scores, np.concatenate(scores)])
    print(f"{name:20}{cells}" + ("" if seconds is None else f"{seconds:8.3f}"), flush=True)


def resized(factor: float, image: np.ndarray, truth: np.ndarray) -> Pair:
    size = [round(side * factor) for side in image.shape[::-1]]
    picture, cover = (
        np.asarray(Image.fromarray(each.astype(np.float32)).resize(size, Image.Resampling.BICUBIC))
        for each in (image, truth)
    )
    return picture.round().clip(0, np.iinfo(image.dtype).max).astype(image.dtype), cover >= 0.5


def shaded(image: np.ndarray, truth: np.ndarray) -> Pair:
    return (image * np.linspace(0.35, 1, image.shape[1])).round().astype(image.dtype), truth


def deep(image: np.ndarray, truth: np.ndarray) -> Pair:
    return image * np.uint16(257 if image.dtype == np.uint8 else 1), truth


COPIES: dict[str, Callable[..., Pair]] = {
    "half size": partial(resized, 0.5),
    "double size": partial(resized, 2),
    "inverted": lambda image, truth: (invert(image), truth),
    "16-bit": deep,
    "shaded to 35%": shaded,
}


def against_peers(recipe: str, sets: Sets) -> bool:
    _, metric, targets = TARGETS[recipe]
    show("otsu", *measure(ours("otsu"), sets, metric))
    if recipe == "document":
        # The best on these pages of DoxaPy's algorithms, each with its defaults.
        best = partial(doxa, doxapy.Binarization.Algorithms.ISAUVOLA)
        show("DoxaPy ISauvola", *measure(best, sets, metric))
    scores, seconds = measure(ours(recipe), sets, metric)
    show(recipe, scores, seconds)
    met = all(np.mean(each) >= least for each, least in zip(scores, targets.values(), strict=True))
    cells = "".join(f"{least:11.3f}" for least in targets.values())
    if recipe == "document":
        met = met and np.concatenate(scores).mean() >= LEAST_MEAN_DICE and seconds < MOST_SECONDS
        cells += f"{LEAST_MEAN_DICE:11.3f}{MOST_SECONDS:8.3f}"
    print(f"{'target':20}{cells}  {'met' if met else 'MISSED'}")
    return met


def on_copies(recipe: str, sets: Sets) -> None:
    for name, change in COPIES.items():
        copies = {key: [change(*pair) for pair in pairs] for key, pairs in sets.items()}
        show(name, *measure(ours(recipe), copies, TARGETS[recipe][1]))


def leave_one_out(recipe: str, sets: Sets) -> None:
    """Score each set with the setting that is best on the others."""
    trials = [measure(ours(text), sets, TARGETS[recipe][1])[0] for text in SETTINGS[recipe]]
    means = np.array([[np.mean(each) for each in trial] for trial in trials])
    chosen = (means.sum(axis=1, keepdims=True) - means).argmax(axis=0)
    show("set by the others", [trials[best][index] for index, best in enumerate(chosen)])
    show("worst setting", [trials[worst][index] for index, worst in enumerate(means.argmin(0))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--copies", action="store_true", help="score altered copies (2 minutes)")
    mode.add_argument("--leave-one-out", action="store_true", help="cross-validate (3 minutes)")
    options = parser.parse_args()
    if not DATA.is_dir():
        sys.exit(f"no data in {DATA}: set MORPHLAB_DATA")
    met = True
    for recipe, (_, metric, names) in TARGETS.items():
        print(f"\n{metric:20}" + "".join(f"{name:>11}" for name in [*names, "all"]) + "    s/MP")
        with threads(1):
            if options.copies:
                on_copies(recipe, load(recipe))
            elif options.leave_one_out:
                leave_one_out(recipe, load(recipe))
            else:
                met &= against_peers(recipe, load(recipe))
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
