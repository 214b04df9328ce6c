"""Opening a dataset from whatever names it."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from .._support import TextError
from ..imaging import ImageError
from ..imaging._masks import MaskColour
from ..imaging._pictures import MAX_PIXELS, ReadOptions
from ._errors import DatasetError
from ._pairing import (
    Layout,
    assemble,
    describe_region,
    existing_path,
    find_pairs,
    find_predictions,
    region_files,
)
from ._samples import Rectangle, Region, Sample, class_words
from ._samples.built_in import DESCRIPTIONS, built_in_name, built_in_samples, describe_built_in

RegionArgument = str | os.PathLike[str] | Sequence[int] | None


@dataclass(frozen=True)
class Dataset:
    """Images with their truth, where they have any.

    Attributes:
        name: A short name for headings.
        samples: The images, in a fixed order. Pixels are read on demand.
        findings: Sentences that say what was found, to show before a run.
    """

    name: str
    samples: tuple[Sample, ...] = field(repr=False)
    findings: tuple[str, ...] = ()


def open_dataset(
    source: str | os.PathLike[str],
    *,
    masks: str | os.PathLike[str] | None = None,
    truth_objects: str = "auto",
    ignore_label: int | None = None,
    channel: str | None = None,
    page: int | Literal["all"] | None = None,
    max_pixels: int | None = MAX_PIXELS,
    region: RegionArgument = None,
    truth_class: str | int | Sequence[str | int] = (),
) -> Dataset:
    """Find a dataset's images and pair them with their truth.

    Args:
        source: A folder, a CSV of image,mask, a COCO file, one image file, or a built-in set:
            "demo", "samples", or one of their images, such as "demo:page".
        masks: The folder of truth or the COCO file, if it is not found alone. For one image, also
            its mask file.
        truth_objects: The colour of objects in the truth: "white", "black", or "auto" to judge
            it once for the dataset.
        ignore_label: A truth value whose pixels are left out of scores.
        channel: The channel to read alone, by any name that the `channel` step takes.
        page: The page of multi-page files, from 1, or "all" to make every plane a sample.
        max_pixels: Larger images are refused from their header.
        region: The pixels that count: a mask file that is white inside, a folder of such files
            named after the images, or a rectangle as "X,Y,W,H" or as four numbers.
        truth_class: The classes that are object, each a value, "#rrggbb" or a name. By default,
            all but the background are.

    Raises:
        DatasetError: There is no image, or the pairing is ambiguous.

    Example:
        >>> (sample,) = open_dataset("demo:discs", region="0,0,100,50").samples
        >>> picture = sample.load_picture()
        >>> int(picture.valid.sum()), sample.load_truth(picture.pixels.shape).mask.shape
        (5000, (384, 512))
    """
    return _open(
        source,
        masks,
        find_pairs,
        truth_objects=truth_objects,
        ignore_label=ignore_label,
        channel=channel,
        page=page,
        max_pixels=max_pixels,
        region=region,
        truth_class=truth_class,
    )


def open_predictions(
    predicted: str | os.PathLike[str], truth: str | os.PathLike[str], **options: Any
) -> Dataset:
    """Predictions, standing where a dataset has its images. It takes `open_dataset`'s options."""
    return _open(Path(predicted), truth, find_predictions, **options)


def _open(
    source: str | os.PathLike[str],
    masks: str | os.PathLike[str] | None,
    find: Callable[[str | os.PathLike[str], Path | None, Sequence[Path]], Layout],
    *,
    truth_objects: str = "auto",
    ignore_label: int | None = None,
    channel: str | None = None,
    page: int | Literal["all"] | None = None,
    max_pixels: int | None = MAX_PIXELS,
    region: RegionArgument = None,
    truth_class: str | int | Sequence[str | int] = (),
) -> Dataset:
    if isinstance(page, str) and page != "all":
        raise DatasetError(f"the page is a number from 1, or all, not {page!r}")
    picked = class_words(truth_class)
    try:
        limit = MAX_PIXELS if max_pixels is None else max_pixels
        options = ReadOptions(channel, None if page == "all" else page, limit)
        colour, chosen = MaskColour.parse(truth_objects), parse_region(region)
        if name := built_in_name(source):
            if masks is not None or picked:
                flag = "--truth-class" if masks is None else "--masks"
                raise DatasetError(f"{name} is built in, so it takes no {flag}")
            built_in = built_in_samples(str(source), options, chosen)
            findings = describe_built_in(str(source), built_in) + describe_region(chosen)
            return Dataset(str(source).removesuffix(":"), built_in, findings)
        truth = None if masks is None else existing_path(masks)
        layout = find(source, truth, region_files(chosen, source))
        if not layout.pairs:
            raise DatasetError(
                " ".join([f"{source}: this folder holds no images.", *layout.remarks])
            )
        samples, findings = assemble(
            layout,
            options,
            colour,
            ignore_label,
            truth_class=picked,
            region=chosen,
            all_planes=page == "all",
        )
    except (ImageError, TextError) as error:
        raise DatasetError(str(error)) from None
    except OSError as error:
        raise DatasetError(f"{error.filename or source}: {error.strerror}") from error
    if source in DESCRIPTIONS:
        findings += (f"This is ./{source}; for the built-in set, write `{source}:`.",)
    name = Path(os.path.abspath(source)).name  # noqa: PTH100  A link keeps its own name.
    return Dataset(name or str(source), samples, findings)


def parse_region(region: RegionArgument) -> Region | None:
    if region is None:
        return None
    if not isinstance(region, str | os.PathLike):
        region = ",".join(map(str, region))
    if isinstance(region, str) and not os.path.lexists(region):
        return Rectangle.parse(region) or existing_path(region).absolute()
    return existing_path(region).absolute()
