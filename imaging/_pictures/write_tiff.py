"""Writing planes as a TIFF, described so that the program of their source finds its calibration."""

import math
import re
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from .._formats.raster import Array
from .header import SOFTWARE, Header

_IMAGEJ_TYPES = ("uint8", "uint16", "int16", "float32")
_OME_TYPES = (*_IMAGEJ_TYPES, "int8", "int32", "uint32", "float64")
_RESOLUTION_UNITS = {"in": "INCH", "cm": "CENTIMETER"}
# A classic TIFF ends at 4 GB, and compression may add a little.
_CLASSIC_BYTES = 2**32 - 2**27


def write_tiff(
    file: BinaryIO,
    planes: Iterator[Array],
    shapes: list[tuple[int, ...]],
    dtype: np.dtype[Any],
    header: Header,
) -> None:
    """Write planes of these shapes, taking one at a time. Unlike ones become plain pages."""
    import tifffile

    big = sum(map(math.prod, shapes)) * dtype.itemsize > _CLASSIC_BYTES
    axes, sizes = (header.layout.axes, header.layout.sizes) if len(shapes) > 1 else ("", ())
    alike = len(set(shapes)) == 1
    flavour = _flavour(header, axes, dtype, big) if alike and len(shapes[0]) == 2 else None
    settings = _calibration(header, flavour, axes) | {
        "photometric": "rgb" if len(shapes[0]) == 3 else "minisblack",
        "compression": "zlib",
        "maxworkers": 1,
        "software": SOFTWARE if header.stamped else None,
        "extratags": header.layout.calibration.tags,
    }
    with tifffile.TiffWriter(
        file, bigtiff=big, imagej=flavour == "imagej", ome=flavour == "ome"
    ) as tiff:
        if alike and sizes:
            tiff.write(planes, shape=(*sizes, *shapes[0]), dtype=dtype, **settings)
        else:
            for plane in planes:
                tiff.write(plane, **settings)


def _flavour(header: Header, axes: str, dtype: np.dtype[Any], big: bool) -> str | None:
    """The source's kind of description if it can hold the result, and else the next best."""
    calibration, size = header.layout.calibration, header.pixel_size
    tags_suffice = size is None or size.unit in _RESOLUTION_UNITS or bool(calibration.tags)
    if tags_suffice and not (axes or calibration.metadata):
        return None
    if calibration.flavour == "ome" and dtype.name in _OME_TYPES and set(axes) <= set("TZC"):
        return "ome"
    fits_imagej = dtype.name in _IMAGEJ_TYPES and not big and re.fullmatch("T?Z?C?", axes)
    return "imagej" if fits_imagej else "shaped"


def _calibration(header: Header, flavour: str | None, axes: str) -> dict[str, Any]:
    size, settings = header.pixel_size, dict[str, Any]()
    metadata = {**header.layout.calibration.metadata, "axes": f"{axes}YX"}
    if size and flavour == "ome":
        for axis, side in (("X", size.width), ("Y", size.height)):
            metadata |= {f"PhysicalSize{axis}": side, f"PhysicalSize{axis}Unit": size.unit}
    if size and flavour in ("imagej", "shaped"):
        # A description is ASCII. ImageJ reads "um", and all else in Java's escapes.
        unit = {"µm": "um", "in": "inch"}.get(size.unit, size.unit)
        unit = str(metadata.get("unit", unit))
        metadata["unit"] = re.sub("[^ -~]", lambda sign: f"\\u{ord(sign[0]):04X}", unit)
    elif size and size.unit not in _RESOLUTION_UNITS:
        size = None if header.layout.calibration.tags else size.to("cm")
    if size:
        settings["resolution"] = (1 / size.width, 1 / size.height)
        settings["resolutionunit"] = _RESOLUTION_UNITS.get(size.unit, "NONE")
    return settings | {"metadata": metadata if flavour else None}
