"""Knowing which tool wrote a file of outlines, and handing it to that tool's reader."""

import re
import zipfile
from collections.abc import Callable, Iterable
from enum import StrEnum
from pathlib import Path

from ..._errors import ImageError
from .documents import MAX_BYTES, blaming, load_json
from .drawing import Drawing
from .labelme import read_labelme
from .qupath import read_qupath

DRAWING_SUFFIXES = (".json", ".geojson", ".roi", ".zip")

# Keys come in any order, and an embedded picture or a long list can stand between them. So both
# ends are searched, and the middle too if they hold only one of a tool's signs.
_SEARCHED_BYTES = 1 << 16


class Tool(StrEnum):
    LABELME = "LabelMe"
    COCO = "COCO"
    QUPATH = "QuPath"
    IMAGEJ = "ImageJ"


_SIGNS = {
    Tool.LABELME: (rb'"shapes"\s*:\s*\[', rb'"(imagePath|imageData|imageHeight|points)"\s*:'),
    Tool.COCO: (rb'"(images|annotations)"\s*:\s*\[', rb'"(file_name|image_id)"\s*:'),
    Tool.QUPATH: (rb'"type"\s*:\s*"(Feature|(Multi)?Polygon)', rb'"(coordinates|features)"\s*:'),
}


def drawing_tool(path: Path) -> Tool | None:
    """None for any other file, such as the JSON of settings that lies beside many images."""
    suffix = path.suffix.lower()
    if suffix in (".roi", ".geojson"):
        return Tool.IMAGEJ if suffix == ".roi" else Tool.QUPATH
    try:
        if suffix not in DRAWING_SUFFIXES or not path.is_file():
            return None
        if suffix == ".zip":
            return Tool.IMAGEJ if _is_roi_set(path) else None
        with path.open("rb") as file:
            text = file.read(_SEARCHED_BYTES)
            file.seek(max(path.stat().st_size - _SEARCHED_BYTES, len(text)))
            text += file.read(_SEARCHED_BYTES)
        tool = _signed(text, all)
        if tool is None and len(text) < path.stat().st_size <= MAX_BYTES and _signed(text, any):
            return _signed(path.read_bytes(), all)
    except OSError:
        return None
    return tool


def _signed(text: bytes, enough: Callable[[Iterable[object]], bool]) -> Tool | None:
    text = text.replace(b"\0", b"")  # As UTF-16 has.
    fitting = (tool for tool, signs in _SIGNS.items() if enough(re.search(s, text) for s in signs))
    return next(fitting, None)


def _is_roi_set(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        names = []
    # One that is empty or damaged is known by its name, so that it fails in the open.
    if not names:
        return bool(re.search(r"roi(s|set)?(?![a-z])", path.stem, re.IGNORECASE))
    return any(name.lower().endswith(".roi") for name in names)


def read_drawing(path: Path) -> Drawing:
    """The shapes in a file for one image. Every failure is an ImageError that names the file."""
    tool = drawing_tool(path)
    with blaming(path):
        if tool is Tool.IMAGEJ or path.suffix.lower() == ".zip":
            from .imagej import read_imagej

            drawing = read_imagej(path)
            if tool is None:
                raise ImageError("the zip file holds no ImageJ ROIs")
            return drawing
        if tool is Tool.COCO:
            raise ImageError("a COCO file is a whole dataset; name it alone, or with --masks")
        if tool is None:
            load_json(path)
            raise ImageError("it is not the JSON of LabelMe, COCO or QuPath")
        return read_labelme(path) if tool is Tool.LABELME else read_qupath(path)
