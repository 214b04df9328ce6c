"""A figure of where the best method goes wrong, on the images on which it does worst."""

import io
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
from matplotlib.patches import Patch
from PIL import Image as Pillow

from ..._support import printable
from ...datasets import Sample
from ...imaging._overlays import ERROR_COLOURS, as_rgb, error_overlay, stretch
from ...methods._core import Image, Kind, Objects, enter
from .._metrics import Target, error_layers
from .._plan import Trial
from .._running.store import Store
from .._statistics import MEASURES
from .charts import SMALL_TYPE, TYPE, WIDTH, new_figure, save, shortened
from .outcome import Outcome

_CASES = 4
_SIDE = 760
# In inches: four rows then fit on a page.
_TALLEST_ROW = 1.9


def draw_worst(outcome: Outcome, kind: Kind, store: Store, path: Path) -> None:
    """A row for each image: the picture, and its errors. Nothing, if none can be made again."""
    settings, measure = outcome.settings, MEASURES[kind]
    samples = {printable(sample.name): sample for sample in settings.dataset.samples}
    trial = next(t for t in settings.trials if t.name == outcome.rankings[kind][0].method)
    cases = []
    for row in outcome.worst(kind, _CASES):
        draw = partial(_pair, samples[row.image], trial, settings.objects)
        try:
            content = store.picture(row.image, trial.name, draw)
        except (ValueError, OSError, MemoryError):  # The report is worth more than one picture.
            continue
        cases.append((row, np.asarray(Pillow.open(io.BytesIO(content)))))
    if not cases:
        return

    margin, gap, heading, key = 0.1, 0.08, 0.24, 0.45
    side = (WIDTH - 2 * margin - gap) / 2
    heights = [min(_TALLEST_ROW, side * pair.shape[0] / (pair.shape[1] / 2)) for _, pair in cases]
    total = key + sum(heights) + len(cases) * heading + margin
    figure, top = new_figure(total), total - key
    for (row, pair), height in zip(cases, heights, strict=True):
        top -= heading + height
        score = f"{measure.title} {getattr(row, measure.column):.3f}"
        titles = (
            shortened(row.image, 56),
            f"{score}, precision {row.precision:.2f}, recall {row.recall:.2f}",
        )
        for index, half in enumerate(np.hsplit(pair, 2)):
            left = margin + index * (side + gap)
            axes = figure.add_axes((left / WIDTH, top / total, side / WIDTH, height / total))
            axes.imshow(half)
            axes.set_anchor("W" if index else "E")
            axes.set_axis_off()
            place: Literal["left", "right"] = "left" if index else "right"
            axes.set_title(titles[index], loc=place, fontsize=SMALL_TYPE, pad=3, parse_math=False)
    handles = [
        Patch(facecolor=f"#{bytes(colour).hex()}", edgecolor="#555555", linewidth=0.4, label=word)
        for colour, word in zip(ERROR_COLOURS, ("right", "false", "missed"), strict=True)
    ]
    legend = figure.legend(
        handles=handles, loc="upper center", ncols=3, frameon=False, fontsize=TYPE - 1
    )
    legend.set_title(shortened(trial.name, 90))
    legend.get_title().set(fontsize=TYPE, parse_math=False)
    save(figure, path)


def _pair(sample: Sample, trial: Trial, objects: Objects) -> bytes:
    """The image beside its errors, as a small PNG."""
    pixels = sample.load_picture().pixels
    truth = sample.load_truth(pixels.shape)
    if truth is None:
        raise ValueError(f"{sample.name} has no truth")
    target = Target.of(truth)
    frame = enter(pixels, objects).frame
    for result in trial.pipeline(frame.objects).stream(frame):
        found = result.image
    shrink = max(pixels.shape) / _SIDE
    layers = error_layers(found, trial.kind, target)
    halves = (as_rgb(stretch(pixels)), error_overlay(pixels, layers))
    content = io.BytesIO()
    pair = np.hstack([_fitted(half, shrink) for half in halves])
    Pillow.fromarray(pair).save(content, "PNG", compress_level=1)
    return content.getvalue()


def _fitted(picture: Image, shrink: float) -> Image:
    size = (max(1, round(picture.shape[1] / shrink)), max(1, round(picture.shape[0] / shrink)))
    how = Pillow.Resampling.BOX if shrink > 1 else Pillow.Resampling.NEAREST
    return np.asarray(Pillow.fromarray(picture).resize(size, how))
