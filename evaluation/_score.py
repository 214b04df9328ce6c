"""Scoring masks and edge maps that any program made."""

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._support import describe_error, printable
from ..datasets import Dataset, open_dataset
from ..datasets._dataset import existing_path
from ..datasets._pairing import Layout, Pair, assemble, discover, scan
from ..datasets._samples import FileSample, is_boundary_file
from ..imaging._errors import IgnoreLabelError, ImageError
from ..imaging._masks import Mask as MaskFile, MaskColour, judge_colour, load_mask
from ..imaging._pictures import MAX_PIXELS, ReadOptions
from ..methods._core import Kind, Mask, as_image
from ._errors import EvaluationError
from ._metrics import Scores, Target, measure
from ._rows import COLUMNS, Status
from ._statistics import MEASURES
from ._summary import averages

if TYPE_CHECKING:
    from pandas import DataFrame

_FILES_TO_JUDGE = 24
_METRICS = tuple(vars(Scores()))
_COLUMNS = {name: COLUMNS[name] for name in ("image", "status", "message", *_METRICS)}


@dataclass(frozen=True, eq=False)
class Scoring:
    """How predictions compare with the truth.

    Attributes:
        results: A row for each prediction, with the metric columns of results.csv.
        scores: Each metric over all of them, or None where it does not apply. Counts are sums.
            Others are means, but for the precision, recall and F of edges, which are pooled.
            Keys that start with `mean_` and `pooled_` say so themselves.
        kind: What they were scored as: "mask", "skeleton" or "edges".
        predicted_objects: The colour taken as object in the predictions, if they are files.
        truth_objects: Likewise in the truth. None for drawn boundaries, or if it varies.
        findings: Sentences that say what was found.
    """

    results: "DataFrame" = field(repr=False)
    scores: dict[str, float | None]
    kind: str
    predicted_objects: str | None = None
    truth_objects: str | None = None
    findings: tuple[str, ...] = ()


def score(
    predicted: str | os.PathLike[str] | ArrayLike,
    truth: str | os.PathLike[str] | ArrayLike,
    *,
    kind: Literal["auto", "mask", "skeleton", "edges"] = "auto",
    predicted_objects: str = "auto",
    truth_objects: str = "auto",
    threshold: float | None = None,
    ignore_label: int | None = None,
    page: int | None = None,
    max_pixels: int | None = None,
) -> Scoring:
    """Score a file, a folder or an array against its truth.

    Args:
        predicted: A mask file, a folder of them, or an array in which non-zero is object.
        truth: A mask or BSDS .mat file, a folder of them, or an array.
        kind: What the predictions are. "auto" is edges against .mat files, and else masks.
        predicted_objects: Their objects' colour in files: "white", "black" or "auto".
        truth_objects: Likewise in the truth.
        threshold: For grey predictions, the level above which a pixel is white.
        ignore_label: A truth value whose pixels are left out.
        page: The page of multi-page files, from 1.
        max_pixels: Larger images are refused from their header.

    Raises:
        EvaluationError: Nothing could be scored. A folder's other failures are `failed` rows.
    """
    if kind not in ("auto", *MEASURES):
        raise EvaluationError(f"the kind is auto, mask, skeleton or edges, not {kind!r}")
    if threshold is not None and not math.isfinite(threshold):
        raise EvaluationError(f"the threshold must be a finite number, not {threshold}")
    if not isinstance(predicted, str | os.PathLike) and not isinstance(truth, str | os.PathLike):
        chosen = Kind.MASK if kind == "auto" else Kind(kind)
        return _score_arrays(predicted, truth, chosen, threshold, ignore_label)
    if not isinstance(predicted, str | os.PathLike) or not isinstance(truth, str | os.PathLike):
        raise EvaluationError("give two paths or two arrays; `read_mask` makes an array of a file")

    options = ReadOptions(page=page, max_pixels=MAX_PIXELS if max_pixels is None else max_pixels)
    dataset = _pair(
        existing_path(predicted), existing_path(truth), options, truth_objects, ignore_label
    )
    samples = [each for each in dataset.samples if isinstance(each, FileSample) and each.truths]
    if not samples:
        raise EvaluationError(f"no file in {predicted} has a truth in {truth}")
    masked = [each for each in samples if not is_boundary_file(each.truths[0])]
    chosen = Kind(kind) if kind != "auto" else Kind.MASK if masked else Kind.EDGES
    colour, said = _colour_of(samples, predicted_objects, threshold)
    results = _table([_score_file(each, chosen, colour, threshold) for each in samples])
    if (results["status"] == Status.FAILED).all():
        others = f" (and the other {len(results) - 1:,} failed too)" if len(results) > 1 else ""
        raise EvaluationError(f"{results['message'].iloc[0]}{others}")
    colours = {str(each.truth_objects) for each in masked}
    shared = colours.pop() if len(colours) == 1 else None
    findings = (*dataset.findings, said)
    return Scoring(results, _totals(results, chosen), str(chosen), str(colour), shared, findings)


def _pair(
    predicted: Path, truth: Path, options: ReadOptions, colour: str, ignore_label: int | None
) -> Dataset:
    """The predictions stand where a dataset has its images."""
    if predicted.is_dir() and not truth.is_dir():
        raise EvaluationError(f"{predicted} is a folder, so its truth must be a folder too")
    if predicted.is_dir() and predicted.samefile(truth):
        # A check that must score 1, unless the folder holds truth under other names as well.
        layout = discover(predicted)
        if not any(pair.truths and truth in pair.truths[0].parents for pair in layout.pairs):
            layout = Layout(truth, [Pair(path, (path,)) for path in scan(truth).all_images()])
        found = assemble(layout, options, MaskColour.parse(colour), ignore_label)
        return Dataset(predicted.name, *found)
    return open_dataset(
        predicted,
        masks=truth,
        truth_objects=colour,
        ignore_label=ignore_label,
        page=options.page,
        max_pixels=options.max_pixels,
    )


def _score_arrays(
    predicted: ArrayLike, truth: ArrayLike, kind: Kind, threshold: float | None, ignored: int | None
) -> Scoring:
    found, wanted = as_image(predicted), as_image(truth)
    if found.shape != wanted.shape:
        raise EvaluationError(f"the prediction has shape {found.shape}, the truth {wanted.shape}")
    binary = {"truth": wanted} | ({"prediction": found} if threshold is None else {})
    for side, values in binary.items():
        if values.dtype.kind == "f" and not np.array_equal(values, values.round()):
            raise EvaluationError(f"the {side} holds fractions or NaN: threshold it first")
    target = Target(wanted != 0, valid=None if ignored is None else wanted != ignored)
    mask = found != 0 if threshold is None else found > threshold
    results = _table([("", Status.OK, "", _measure(mask, kind, target))])
    return Scoring(results, _totals(results, kind), str(kind))


def _colour_of(
    samples: Sequence[FileSample], asked: str, threshold: float | None
) -> tuple[MaskColour, str]:
    """The colour of objects in the predictions, and a sentence on it."""
    colour, how = MaskColour.parse(asked), "as given"
    if threshold is not None:
        colour = colour or MaskColour.WHITE
        how = f"{'above' if colour is MaskColour.WHITE else 'up to'} {threshold:g}"
    elif colour is None:
        how = "judged from the masks; change it with --predicted-objects"
        colour = _judge(samples)
    return colour, f"Objects in the prediction are {colour} ({how})."


def _judge(samples: Sequence[FileSample]) -> MaskColour:
    votes = []
    for sample in samples[:: math.ceil(len(samples) / _FILES_TO_JUDGE)]:
        with suppress(ImageError):  # It fails when its turn comes.
            votes.append(_load_mask(sample, "auto").white_ground)
    return judge_colour(votes)


def _score_file(
    sample: FileSample, kind: Kind, colour: MaskColour, threshold: float | None
) -> tuple[str, Status, str, Scores]:
    name = printable(sample.name)
    try:
        mask, notes = _load_prediction(sample, colour, threshold)
        truth = sample.load_truth(mask.shape)
        assert truth is not None
        if truth.mask is None and kind is not Kind.EDGES:
            raise EvaluationError(f"{name}: drawn boundaries score edges only, not a {kind}")
        scores = _measure(mask, kind, Target.of(truth))
    except (ValueError, OSError, MemoryError) as error:
        return name, Status.FAILED, describe_error(error), Scores()
    said = [*(f"prediction: {n}" for n in notes), *(f"truth: {n}" for n in truth.notes)]
    return name, Status.OK, "; ".join(said), scores


def _load_prediction(
    sample: FileSample, colour: MaskColour, threshold: float | None
) -> tuple[Mask, tuple[str, ...]]:
    if threshold is not None:
        picture = sample.load_picture()
        grey = picture.pixels
        return grey > threshold if colour is MaskColour.WHITE else grey <= threshold, picture.notes
    mask = _load_mask(sample, colour)
    return mask.pixels, mask.notes


def _load_mask(sample: FileSample, objects: str) -> MaskFile:
    """The truth's ignore label, often 255, is most predictions' white, so it is a last resort."""
    try:
        return load_mask(sample.image, sample.options, objects=objects)
    except IgnoreLabelError:
        label = sample.ignore_label
        return load_mask(sample.image, sample.options, objects=objects, ignore_label=label)


def _measure(mask: Mask, kind: Kind, target: Target) -> Scores:
    return measure(mask, kind, target, thinned=None if target.mask is None else target.objects)


def _table(rows: Sequence[tuple[str, Status, str, Scores]]) -> "DataFrame":
    import pandas as pd

    cells = [(name, str(status), note, *vars(s).values()) for name, status, note, s in rows]
    return pd.DataFrame(cells, columns=list(_COLUMNS)).astype(_COLUMNS)


def _totals(results: "DataFrame", kind: Kind) -> dict[str, float | None]:
    labelled = averages(results, kind)
    totals: dict[str, Any] = {}
    for name in _METRICS:
        if COLUMNS[name] == "Int64":
            totals[name] = int(results[name].sum()) if results[name].count() else None
        else:
            how = "pooled" if MEASURES[kind].pooled else "mean"
            totals[name] = labelled.get(f"{how}_{name}")
    return {
        name: value if isinstance(value, int | None) else None if np.isnan(value) else float(value)
        for name, value in (totals | labelled).items()
    }
