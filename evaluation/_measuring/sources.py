"""Where the objects to measure come from: a pipeline, masks beside the images, or mask files."""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ..._support import counted
from ...datasets import Dataset, DatasetError, Sample, Truth, open_dataset
from ...datasets._inputs import gather_inputs, may_be_masks
from ...datasets._samples import FileSample, describe_classes, judge_as_masks
from ...imaging._formats import has_image_content
from ...imaging._masks import Coding
from ...imaging._pictures import MAX_PIXELS, Picture, ReadOptions
from ...methods._core import Image, as_image, enter
from .._errors import EvaluationError

PathLike: TypeAlias = str | os.PathLike[str]
Inputs: TypeAlias = PathLike | Iterable[PathLike] | Dataset | Image


@dataclass(frozen=True)
class Sources:
    dataset: Dataset
    # Whether each sample's truth holds its objects.
    from_truth: bool = False
    # How to read the samples, if they are masks themselves and so have no intensities.
    coding: Coding | None = None


def find_sources(
    inputs: Inputs, masks: PathLike | Image | None, *, ready: bool, **how: Any
) -> Sources:
    """`ready` says that no step turns grey into objects. `how` is as `open_dataset` takes it."""
    if masks is not None and not ready:
        raise EvaluationError(
            "--masks gives the objects ready made: leave out the pipeline, or begin it with a "
            "step for masks, such as split or keep"
        )
    reading = {name: how[name] for name in ("channel", "page", "region", "max_pixels")}
    if isinstance(inputs, np.ndarray) or isinstance(masks, np.ndarray):
        reading |= {"ignore_label": how["ignore_label"], "truth_class": how["truth_class"] or None}
        reading["objects"] = "dark" if how["truth_objects"] == "black" else None
        _refuse(reading, "apply it to the array first")
        return _from_arrays(inputs, masks, ready=ready)
    if isinstance(inputs, Dataset):
        _refuse({**reading, "masks": masks}, "give it to open_dataset")
    dataset = inputs if isinstance(inputs, Dataset) else _open(inputs, masks, how, ready=ready)
    if not ready:
        return Sources(dataset)
    if any(map(_has_masks, dataset.samples)):
        said = "The objects are those of the masks, and the intensities those of the images."
        return Sources(replace(dataset, findings=(*dataset.findings, said)), from_truth=True)
    files = [sample for sample in dataset.samples if isinstance(sample, FileSample)]
    coding = judge_as_masks(files, how["truth_objects"], how["ignore_label"], how["truth_class"])
    found = [
        "No step finds objects, so the inputs are read as masks or labels. If they are pictures, "
        "these counts mean nothing: give a pipeline, such as -p otsu.",
        coding.describe("the masks", "--objects"),
    ]
    if len(coding.classes) > 1 and not coding.picked:
        found.append(describe_classes([str(each) for each in coding.classes], "the masks"))
    return Sources(replace(dataset, findings=(*dataset.findings, *found)), coding=coding)


def _refuse(options: dict[str, object], advice: str) -> None:
    """An array or a Dataset is not opened here, so these options would be passed over."""
    for name, value in options.items():
        if value is not None:
            raise EvaluationError(f"{name}= is for paths: {advice}")


def _has_masks(sample: Sample) -> bool:
    """Patches from the explorer are too small a part of the image to be measured."""
    return sample.has_truth and not (isinstance(sample, FileSample) and sample.has_patches)


def _open(
    inputs: PathLike | Iterable[PathLike],
    masks: PathLike | None,
    how: dict[str, Any],
    *,
    ready: bool,
) -> Dataset:
    named = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    if not named or (masks is not None and len(named) > 1):
        raise EvaluationError("name at least one input, and with --masks just one file or folder")
    if not all(isinstance(each, str | os.PathLike) for each in named):
        raise EvaluationError("the inputs are paths, or one NumPy array")
    first, page = Path(named[0]), None if how["page"] == "all" else how["page"]
    how = {**how, "page": "all" if page is None else page}
    if len(named) == 1:
        is_table = first.is_file() and first.suffix.lower() in (".csv", ".tsv", ".txt", ".json")
        if masks is not None or (is_table and not has_image_content(first)):
            return open_dataset(named[0], masks=masks, **how)
        # In a dataset, the masks are not images to measure.
        with suppress(DatasetError):
            paired = open_dataset(named[0], **how) if ready or first.is_dir() else None
            if (
                paired
                and any(map(_has_masks, paired.samples))
                and not (ready and may_be_masks(paired.samples, first))
            ):
                count = counted(len({sample.stack for sample in paired.samples}), "image")
                said = f"Found {count} with masks. Without a pipeline, those would be measured."
                return paired if ready else replace(paired, findings=(said,))
    options = ReadOptions(how["channel"], page, how["max_pixels"] or MAX_PIXELS)
    found, remarks = gather_inputs(named, options, all_planes=page is None, region=how["region"])
    samples = tuple(sample for each in found for sample in each.samples)
    planes = f", with {counted(len(samples), 'plane')}" * (len(samples) > len(found))
    name = first.absolute().name if len(named) == 1 else counted(len(found), "file")
    return Dataset(name, samples, (f"Found {counted(len(found), 'image')}{planes}.", *remarks))


def _from_arrays(image: Inputs, masks: PathLike | Image | None, *, ready: bool) -> Sources:
    if not isinstance(image, np.ndarray) or not isinstance(masks, np.ndarray | None):
        raise EvaluationError("the image and its masks must both be arrays, or both be paths")
    objects = as_image(image if masks is None else masks) if ready else None
    if objects is not None and (
        objects.dtype.kind == "f" or not 0 <= int(objects.min()) <= int(objects.max()) < 2**31
    ):
        raise EvaluationError(
            "without a pipeline, the array must be a mask, or integer labels from 0 to 2³¹ − 1"
        )
    sample = _ArraySample("array", "", "array", image, objects)
    coding = Coding() if ready and masks is None else None
    return Sources(Dataset("array", (sample,)), ready, coding)


@dataclass(frozen=True)
class _ArraySample(Sample):
    image: Image = field(compare=False)
    objects: Image | None = field(compare=False)

    @property
    def has_truth(self) -> bool:
        return self.objects is not None

    def load_picture(self) -> Picture:
        source = enter(self.image, "bright").frame.source
        assert source is not None
        return Picture(source.grey, channels=source.channels, channel_names=source.names)

    def load_truth(self, shape: tuple[int, ...]) -> Truth | None:
        if self.objects is None:
            return None
        if self.objects.shape != shape:
            raise EvaluationError(f"the masks have shape {self.objects.shape}, the image {shape}")
        mask = self.objects != 0
        is_mask = not mask.any() or self.objects[mask].min() == self.objects.max()
        return Truth(mask, labels=None if is_mask else self.objects.astype(np.int32))

    def fingerprint(self) -> str:
        arrays = [each for each in (self.image, self.objects) if each is not None]
        described = (repr((each.shape, each.dtype)).encode() + each.tobytes() for each in arrays)
        return hashlib.sha256(b"".join(described)).hexdigest()
