"""Opening a dataset from whatever names it."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal

from .._support import TextError
from ..imaging._errors import ImageError
from ..imaging._formats import check_is_image, has_image_content
from ..imaging._masks import MaskColour
from ..imaging._pictures import MAX_PIXELS, ReadOptions
from ._errors import DatasetError
from ._pairing.assembly import assemble
from ._pairing.layouts import Layout, Pair, discover, pair_with
from ._pairing.regions import describe_region, region_files
from ._pairing.table import TABLE_SUFFIXES, read_table
from ._pairing.walk import scan
from ._samples import Rectangle, Region, Sample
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
        _find,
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
    return _open(existing_path(predicted), truth, _find_predictions, **options)


def _open(
    source: str | os.PathLike[str],
    masks: str | os.PathLike[str] | None,
    find: Callable[[Path, Path | None, Sequence[Path]], Layout],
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
    named = [truth_class] if isinstance(truth_class, str | int) else truth_class or ()
    picked = tuple(dict.fromkeys(map(str, named)))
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
        path = existing_path(source)
        skip = region_files(chosen, path)
        layout = find(path, None if masks is None else existing_path(masks), skip)
        if not layout.pairs:
            raise DatasetError(" ".join([f"{path}: this folder holds no images.", *layout.remarks]))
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
    return Dataset(Path(os.path.abspath(path)).name or str(path), samples, findings)  # noqa: PTH100


def existing_path(source: str | os.PathLike[str]) -> Path:
    """The path, or an error that names the nearest one that exists."""
    if not os.fspath(source):
        raise DatasetError("the path is empty")
    path = Path(source)
    if not os.path.lexists(path):
        path = Path(os.path.expanduser(path))  # noqa: PTH111  It never raises.
    if os.path.lexists(path):
        return path
    try:
        names = [entry.name for entry in path.parent.iterdir()]
    except OSError:
        names = []
    near = get_close_matches(path.name, [*names, *DESCRIPTIONS], 1, 0.8)
    hint = "".join(f" Did you mean '{path.with_name(name)}'?" for name in near)
    raise DatasetError(f"{path}: no such file or folder{'.' if hint else ''}{hint}")


def parse_region(region: RegionArgument) -> Region | None:
    if region is None:
        return None
    if not isinstance(region, str | os.PathLike):
        region = ",".join(map(str, region))
    if isinstance(region, str) and not os.path.lexists(region):
        return Rectangle.parse(region) or existing_path(region).absolute()
    return existing_path(region).absolute()


def _find_predictions(path: Path, truth: Path | None, skip: Sequence[Path]) -> Layout:
    if truth is None or not path.is_dir() or not path.samefile(truth):
        return _find(path, truth, skip)
    # A check that must score 1, unless the folder holds truth under other names as well.
    layout = discover(path, skip=skip)
    if any(pair.truths and truth in pair.truths[0].parents for pair in layout.pairs):
        return layout
    return Layout(truth, [Pair(file, (file,)) for file in scan(truth, skip=skip).all_images()])


def _find(path: Path, masks: Path | None, skip: Sequence[Path]) -> Layout:
    if not path.is_dir() and path.suffix.lower() in TABLE_SUFFIXES and not has_image_content(path):
        if masks is not None:
            raise DatasetError(f"{path} names its own masks, so it takes no --masks")
        return read_table(path)
    if not path.is_dir():
        return _one_image(path, masks, skip)
    if masks is None:
        return discover(path, skip=skip)
    if not masks.is_dir():
        raise DatasetError(f"{masks}: for a folder of images, the truth must be a folder too")
    return pair_with(path, masks, skip=skip)


def _one_image(path: Path, masks: Path | None, skip: Sequence[Path]) -> Layout:
    """The image with the truth that it has among its fellows, if that is plain."""
    check_is_image(path)
    folder = path.parent
    if masks is not None and not masks.is_dir():
        return Layout(folder, [Pair(path, (masks,))])
    try:
        if masks is None:
            around = discover(folder, deep=False, skip=skip)
        else:
            around = pair_with(folder, masks, deep=False, skip=skip)
    except (DatasetError, OSError) as error:
        if masks is not None:
            raise
        return Layout(folder, [Pair(path)], remarks=[f"No truth is used, since {error}."])
    pair = next((pair for pair in around.pairs if pair.image == path), Pair(path))
    if masks is not None and not pair.truths:
        raise DatasetError(f"no file in {masks} shares a name or a number with {path.name}")
    return Layout(folder, [pair])
