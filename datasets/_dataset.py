"""Opening a dataset from whatever names it."""

import os
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path

from .._support import TextError, counted
from ..imaging._errors import ImageError
from ..imaging._formats import check_is_image, has_image_content
from ..imaging._masks import MaskColour
from ..imaging._pictures import MAX_PIXELS, ReadOptions
from ._errors import DatasetError
from ._pairing.assembly import assemble
from ._pairing.layouts import Layout, Pair, discover, pair_with
from ._pairing.table import TABLE_SUFFIXES, read_table
from ._samples.built_in import DESCRIPTIONS, built_in_name, built_in_samples
from ._samples.sample import Sample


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
    page: int | None = None,
    max_pixels: int | None = MAX_PIXELS,
) -> Dataset:
    """Find a dataset's images and pair them with their truth.

    Args:
        source: A folder, a CSV of image,mask, one image file, or a built-in set: "demo",
            "samples", or one of their images, such as "demo:page".
        masks: The folder of truth, if it is not found alone. For one image, also its mask file.
        truth_objects: The colour of objects in the truth: "white", "black", or "auto" to judge
            it once for the dataset.
        ignore_label: A truth value whose pixels are left out of scores.
        channel: "red", "green" or "blue", to read that alone.
        page: The page of multi-page files, from 1.
        max_pixels: Larger images are refused from their header.

    Raises:
        DatasetError: There is no image, or the pairing is ambiguous.
    """
    try:
        options = ReadOptions(channel, page, MAX_PIXELS if max_pixels is None else max_pixels)
        colour = MaskColour.parse(truth_objects)
        if name := built_in_name(source):
            if masks is not None:
                raise DatasetError(f"{name} is built in, so it takes no --masks")
            built_in = built_in_samples(str(source), options)
            found = f"{counted(len(built_in), 'built-in image')}, {DESCRIPTIONS[name]}."
            return Dataset(str(source).removesuffix(":"), built_in, (found,))
        path = existing_path(source)
        layout = _find(path, None if masks is None else existing_path(masks))
    except (ImageError, TextError) as error:
        raise DatasetError(str(error)) from None
    except OSError as error:
        raise DatasetError(f"{error.filename or source}: {error.strerror}") from error
    if not layout.pairs:
        raise DatasetError(" ".join([f"{path}: this folder holds no images.", *layout.remarks]))
    samples, findings = assemble(layout, options, colour, ignore_label)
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


def _find(path: Path, masks: Path | None) -> Layout:
    if not path.is_dir() and path.suffix.lower() in TABLE_SUFFIXES and not has_image_content(path):
        if masks is not None:
            raise DatasetError(f"{path} names its own masks, so it takes no --masks")
        return read_table(path)
    if not path.is_dir():
        return _one_image(path, masks)
    if masks is None:
        return discover(path)
    if not masks.is_dir():
        raise DatasetError(f"{masks}: for a folder of images, --masks must be a folder too")
    return pair_with(path, masks)


def _one_image(path: Path, masks: Path | None) -> Layout:
    """The image with the truth that it has among its fellows, if that is plain."""
    check_is_image(path)
    folder = path.parent
    if masks is not None and not masks.is_dir():
        return Layout(folder, [Pair(path, (masks,))])
    try:
        around = pair_with(folder, masks, deep=False) if masks else discover(folder, deep=False)
    except (DatasetError, OSError) as error:
        if masks is not None:
            raise
        return Layout(folder, [Pair(path)], remarks=[f"No truth is used, since {error}."])
    pair = next((pair for pair in around.pairs if pair.image == path), Pair(path))
    if masks is not None and not pair.truths:
        raise DatasetError(f"no file in {masks} shares a name or a number with {path.name}")
    return Layout(folder, [pair])
