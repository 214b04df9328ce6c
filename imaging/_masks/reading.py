"""Reading a file of pixels as a mask: which are object, and which are ignored."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._errors import ImageError
from .._formats.raster import Array
from .._pictures.grey import upright
from .._pictures.header import stamped_objects
from .._pictures.read import MAX_PIXELS, ReadOptions, load_raster
from .blends import Flags
from .coding import Coding, MaskClass, MaskColour, judge_coding
from .mask import Mask, connected_components
from .partial import is_partial, read_partial
from .survey import Survey, survey
from .tones import Tone, Tones, is_colour, looks_white, split_tones, tone_name


def read_mask(
    path: str | PathLike[str],
    *,
    objects: str = "auto",
    ignore_label: int | None = None,
    page: int | None = None,
    max_pixels: int = MAX_PIXELS,
) -> NDArray[np.bool_]:
    """Read a mask file as a bool array in which true is object.

    Two-level, label, palette and colour masks are read by what tells object from background.
    JPEG and soft-edged masks are cut at mid-range.

    Args:
        path: The file.
        objects: "white", "black", or "auto": as `morphlab apply` wrote it, or else white, unless
            white covers most of both the image and its border.
        ignore_label: A value or palette index that is not object, such as 255 for "unlabelled".
        page: The page of a multi-page file, from 1.
        max_pixels: Larger images are refused from their header.

    Raises:
        ImageError: The file cannot be read, or seems to hold an ignore label and none is given.

    Example:
        >>> import tempfile
        >>> from morphlab.imaging import write_image
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_image(f"{folder}/ink.png", np.eye(8, dtype=bool), mask_objects="black")
        ...     int(read_mask(f"{folder}/ink.png").sum())
        8
    """
    options = ReadOptions(page=page, max_pixels=max_pixels)
    return load_mask(path, options, objects=objects, ignore_label=ignore_label).pixels


def load_mask(
    path: str | PathLike[str],
    options: ReadOptions | None = None,
    *,
    objects: str = "auto",
    ignore_label: int | None = None,
) -> Mask:
    """Read a mask that has no fellows, so that its coding is judged from itself."""
    colour, options = MaskColour.parse(objects), options or ReadOptions()
    if is_partial(Path(path)):
        return read_partial(Path(path), options)
    tones = _load_tones(Path(path), options, ignore_label)
    own = replace(survey(tones), stated=stamped_objects(Path(path)))
    return _decode(tones, judge_coding([own], colour))


def load_region_mask(path: Path, options: ReadOptions) -> NDArray[np.bool_]:
    """White or true is inside. Most regions cover most of the image, so that is never judged."""
    if is_partial(path):
        return read_partial(path, options).pixels
    tones = _load_tones(path, options, ignore_label=-1)
    colour = MaskColour.BLACK if tones.true_is_black else MaskColour.WHITE
    return _decode(tones, judge_coding([survey(tones)], colour)).pixels


def load_coded_mask(path: Path, options: ReadOptions, coding: Coding) -> Mask:
    """Read a mask as the others of its dataset are read."""
    if is_partial(path):
        return read_partial(path, options)
    return _decode(_load_tones(path, options, coding.ignore_label), coding)


def survey_mask(
    path: Path, options: ReadOptions, ignore_label: int | None, *, at_half_scale: bool = False
) -> Survey:
    if is_partial(path):
        return Survey({})
    found = survey(_load_tones(path, options, ignore_label), at_half_scale=at_half_scale)
    return replace(found, stated=stamped_objects(path))


def _load_tones(path: Path, options: ReadOptions, ignore_label: int | None) -> Tones:
    raster = load_raster(path, options)
    # Maps often declare 0 to be missing only so that the background is shown as transparent.
    if ignore_label is None and raster.no_data and raster.no_data % 1 == 0:
        ignore_label = int(raster.no_data)
    try:
        tones = split_tones(raster, ignore_label)
    except ImageError as error:
        raise type(error)(f"{path}: {error}") from None
    return replace(
        tones,
        values=upright(tones.values, raster.orientation),
        valid=None if tones.valid is None else upright(tones.valid, raster.orientation),
        true_is_black=raster.true_is_black,
        notes=raster.notes + tones.notes,
    )


def _decode(tones: Tones, coding: Coding) -> Mask:
    if _needs_cut(tones, coding):
        cut = tones.cut(at_half_scale=coding.at_half_scale)
        tones = replace(cut, notes=tones.notes + cut.notes)
    if tones.lossy or coding.lossy:
        tones = replace(tones, tones=np.array([coding.known_tone(tone) for tone in tones.tones]))
    ground, notes = _ground(tones, coding)
    is_object = tones.tones != ground
    numbers = tones.levels.tolist() if tones.numbered else [None] * tones.levels.size
    own = (
        []
        if coding.instances and not coding.picked
        else list(zip(tones.tones, numbers, strict=True))
    )
    found = [MaskClass(float(tone), number) for tone, number in own]
    chosen = is_object
    if coding.picked:
        chosen = np.array(
            [any(each.is_named(w, roughly=coding.lossy) for w in coding.picked) for each in found],
            bool,
        )
        chosen &= is_object | (not tones.painted)  # A transparent ground is not black paint.
    mask = Mask(_where(tones, chosen), tones.valid, notes=tones.notes + notes)
    if coding.instances and not coding.picked:
        # One tone cannot tell instances apart, so it is read as a plain mask is.
        if np.count_nonzero(is_object) < 2:
            is_plain = any(map(looks_white, tones.tones))
            return mask if is_plain else replace(mask, labels=connected_components(mask.pixels))
        return replace(mask, labels=_looked_up(tones, _labels(tones, is_object)))
    if len(coding.classes) < 2:
        return mask
    names = {each.tone: str(each) for each in (*coding.classes, *found) if each.tone != ground}
    places = {tone: place for place, tone in enumerate(names, 1)}
    table = np.array([places.get(each.tone, 0) for each in found]) * is_object
    return replace(mask, classes=_looked_up(tones, table), class_names=tuple(names.values()))


def _labels(tones: Tones, is_object: Flags) -> Array:
    """For each level, the file's own number if it can be a label: other tables may refer to it."""
    own = tones.levels[is_object]
    if tones.numbered and own.min() >= 1 and own.max() < 2**31 and not (own % 1).any():
        return np.where(is_object, tones.levels, 0)
    return np.cumsum(is_object) * is_object


def _needs_cut(tones: Tones, coding: Coding) -> bool:
    """The dataset settles what one file leaves open: small labels look soft, and faint maps not."""
    if not tones.numbered or tones.levels.size == 0:
        return False
    if not tones.soft:
        return coding.soft and coding.at_half_scale and 1 < tones.levels[-1] < 255
    return tones.lossy or not coding.instances or bool((tones.levels % 1).any())


def _ground(tones: Tones, coding: Coding) -> tuple[Tone, tuple[str, ...]]:
    """This file's background: the dataset's, unless the file is plainly coded in another way."""
    present = tones.tones.tolist()
    if tones.painted and coding.colour is MaskColour.WHITE:
        return 0, ()
    if coding.ground in present or coding.instances or not present:
        return coding.ground, ()
    if all(tone in (each.tone for each in coding.classes) for tone in present):
        return coding.ground, ()
    if len(present) == 1:
        (tone,) = present
        is_object = is_colour(tone) or (tone > 0) == (coding.colour is MaskColour.WHITE)
        return coding.ground if is_object else tone, ()
    ground = judge_coding([survey(tones)], coding.colour).ground
    note = (
        f"the mask lacks the dataset's background, {tone_name(coding.ground)}, "
        f"so {tone_name(ground)} was taken for it"
    )
    return ground, (note,) * bool(coding.classes)


def _where(tones: Tones, chosen: Flags) -> Flags:
    """The valid pixels of the chosen levels."""
    few = 2 * np.count_nonzero(chosen) <= chosen.size
    pixels = np.full(tones.values.shape, not few)
    for level in tones.levels[chosen == few]:
        pixels ^= tones.values == level
    return pixels if tones.valid is None else pixels & tones.valid


def _looked_up(tones: Tones, table: Array) -> NDArray[np.int32]:
    """For each pixel, its level's entry in the table. Ignored pixels get 0."""
    entries = np.append(table, 0).astype(np.int32)[np.searchsorted(tones.levels, tones.values)]
    return entries if tones.valid is None else entries * tones.valid
