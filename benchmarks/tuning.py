"""What `tune` gains in a minute, on the images that it keeps aside.

    MORPHLAB_DATA=path/to/data python benchmarks/tuning.py [--budget 60] [--seed 0]

It takes a budget for each of the two datasets. The matching recipe is scored on the same images.
"""

import argparse
import os
import sys
import time
from pathlib import Path

import numpy as np

from morphlab.datasets import Dataset, open_dataset
from morphlab.evaluation import tune
from morphlab.evaluation._metrics import overlap
from morphlab.evaluation._statistics import LEVEL, paired_p_value
from morphlab.methods import Pipeline

# The folder, its recipe, and the least gain in IoU over plain Otsu.
CASES = (("documents", "document", 0.05), ("nuclei/gowt1", "nuclei", 0.25))
MOST_LATE = 1.05
# Two images allow no test of significance, so a loss must also be small.
MOST_LOSS = 0.02


def ious(pipeline: Pipeline, dataset: Dataset, names: tuple[str, ...]) -> np.ndarray:
    scores = []
    for sample in (sample for sample in dataset.samples if sample.name in names):
        image = sample.load_picture().pixels
        truth = sample.load_truth(image.shape)
        scores.append(overlap(pipeline.run(image).image, truth.mask, truth.valid).iou)
    return np.array(scores)


def check(figure: str, met: bool) -> bool:
    print(f"  {figure}: {'met' if met else 'MISSED'}")
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--budget", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    data = Path(os.environ.get("MORPHLAB_DATA", default))
    if not data.is_dir():
        sys.exit("Set MORPHLAB_DATA to the folder that holds documents/ and nuclei/.")

    tune("demo", trials=150)  # Compiles the kernels, if that is still to do.
    met = []
    for folder, recipe, least_gain in CASES:
        dataset = open_dataset(data / folder)
        started = time.perf_counter()
        tuning = tune(dataset, budget=options.budget, seed=options.seed)
        seconds = time.perf_counter() - started
        print(f"\n{folder}\n{tuning.summary}\n")
        tuned, by_recipe = (
            ious(pipeline, dataset, tuning.aside_images)
            for pipeline in (tuning.pipeline, Pipeline.parse(recipe))
        )
        gain, lead = tuning.scores["gain"]["otsu"], tuned.mean() - by_recipe.mean()
        worse = lead < -MOST_LOSS or (lead < 0 and paired_p_value(tuned, by_recipe) < LEVEL)
        met += [
            check(f"{gain:+.3f} over plain Otsu, target {least_gain:+.2f}", gain >= least_gain),
            check(f"{lead:+.3f} over {recipe}, target no worse beyond noise", not worse),
            check(f"{seconds:.1f} s of {options.budget:g}", seconds <= MOST_LATE * options.budget),
        ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
