"""QuPath's GeoJSON, in pixels. It fills with Java: a pixel is in if its top left corner is."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ...._support import counted
from ..._errors import ImageError
from .documents import blaming, load_json, records, whole_number, word
from .drawing import UNCLASSIFIED, Drawing, Position, Role, Shape
from .filling import Patch, Size, as_points, fill_polygons, trace_line

_DEEPEST = 16


def read_qupath(path: Path) -> Drawing:
    document = load_json(path)
    if isinstance(document, list):
        document = {"features": document}
    elif isinstance(document, dict) and document.get("type") != "FeatureCollection":
        document = {"features": [document]}
    if isinstance(document, dict) and document.get("crs"):
        raise ImageError("its coordinates are places on a map, not pixels")
    features = records(document, "features")
    found_within = any(_kind(feature) in ("cell", "detection") for feature in features)
    shapes: list[Shape] = []
    aside = 0
    for number, feature in enumerate(features, 1):
        geometry = feature.get("geometry", feature)
        if geometry is None:
            continue
        names = _class_names(_part(feature, "properties"))
        # A star marks a class that QuPath does not measure, and cells are sought in a frame.
        is_frame = found_within and _kind(feature) == "annotation" and not names
        is_aside = is_frame or any(name.endswith("*") for name in names)
        aside += is_aside
        with blaming(f"feature {number}"):
            plane = _part(geometry, "plane")
            z, t = (whole_number(plane.get(axis, 0), f'"{axis}"') + 1 for axis in "zt")
            name, role = ": ".join(names) or UNCLASSIFIED, Role.ASIDE if is_aside else Role.OBJECT
            # Each dot is an object, as that is how people count cells.
            group = None if _part(feature, "geometry").get("type") == "MultiPoint" else number
            shapes += [
                Shape(fill, name, names, group, role, Position(0, z, t))
                for fill in _fills(geometry)
            ]
    notes = (f"left out as frames or of an ignored class: {counted(aside, 'annotation')}",)
    return Drawing(shapes, notes=notes * (aside > 0))


def _part(holder: Any, key: str) -> dict[str, Any]:
    part = holder.get(key) if isinstance(holder, dict) else None
    return part if isinstance(part, dict) else {}


def _kind(feature: dict[str, Any]) -> str:
    properties = _part(feature, "properties")
    kind = properties.get("objectType") or properties.get("object_type") or feature.get("id")
    return word(kind).lower().removeprefix("path").removesuffix("object")


def _class_names(properties: dict[str, Any]) -> tuple[str, ...]:
    """A derived class has several, such as Tumor and Positive."""
    named = properties.get("classification")
    if isinstance(named, dict):
        named = named.get("names") or named.get("name")
    parts = named if isinstance(named, list) else word(named).split(":")
    return tuple(filter(None, map(word, parts)))


def _fills(geometry: Any, depth: int = 0) -> Iterator[Callable[[Size], Patch]]:
    kind = word(geometry.get("type")) if isinstance(geometry, dict) else ""
    if kind == "GeometryCollection" and depth < _DEEPEST:
        for inner in records(geometry, "geometries"):
            yield from _fills(inner, depth + 1)
        return
    single = kind.removeprefix("Multi")
    if single not in ("Polygon", "LineString", "Point"):
        raise ImageError(
            f"its geometry is no polygon, line or point, but {kind or 'missing'!r:.40}"
        )
    coordinates = _as_list(geometry.get("coordinates"))
    for part in map(_as_list, [coordinates] if single == kind else coordinates):
        if single == "Polygon":
            rings = [as_points(_as_list(ring)) for ring in part]
            yield partial(fill_polygons, rings, by_corner=True)
        else:
            yield partial(trace_line, as_points([part] if single == "Point" else part), 1)


def _as_list(coordinates: Any) -> list[Any]:
    if not isinstance(coordinates, list):
        raise ImageError('its "coordinates" do not fit the type of its geometry')
    return coordinates
