"""Datasets that are drawn in memory."""

from dataclasses import dataclass, field

import numpy as np

from morphlab.datasets import Dataset, DatasetError, Sample, Truth
from morphlab.imaging._pictures import Picture
from morphlab.methods import Pipeline
from morphlab.methods._core.channels import RGB, usual_grey


@dataclass(frozen=True)
class Drawn(Sample):
    pixels: np.ndarray | None = field(compare=False)
    truth: Truth | None = field(compare=False)

    @property
    def has_truth(self):
        return self.truth is not None

    def load_picture(self):
        if self.pixels is None:
            raise DatasetError("the file is cut short")
        if self.pixels.ndim == 2:
            return Picture(self.pixels, ())
        names = RGB if self.pixels.shape[2] == 3 else ()
        return Picture(usual_grey(self.pixels), (), self.pixels, names)

    def load_truth(self, shape):
        return self.truth

    def fingerprint(self):
        return self.name


def draw(number, subset="", noise=45):
    """Discs in noise, which plain Otsu does badly on. The first pixel tells the image's number."""
    rng = np.random.default_rng(number)
    y, x = np.indices((48, 48))
    mask = np.any([np.hypot(y - v, x - u) < 7 for v, u in rng.uniform(8, 40, (3, 2))], axis=0)
    pixels = (np.where(mask, 160, 90) + rng.normal(0, noise, mask.shape)).clip(0, 255)
    pixels[0, 0] = number
    return Drawn(f"{subset}{number}", subset, "", pixels.astype(np.uint8), Truth(mask))


def discs(count, **options):
    return Dataset("discs", tuple(draw(number, **options) for number in range(count)))


def mean_iou(pipeline, samples, objects="auto"):
    """By the pipeline's text alone."""
    pipeline = Pipeline.parse(str(pipeline))
    pairs = [(pipeline.run(s.pixels, objects).image != 0, s.truth.mask) for s in samples]
    return np.mean([(mask & truth).sum() / (mask | truth).sum() for mask, truth in pairs])
