"""Where the truth that is made in the explorer lies: in a folder beside its image."""

import re
from pathlib import Path

PATCH_FOLDER = "morphlab-truth"

_PLANE = re.compile(r"\.plane\d+(?=\.png$)")


def patch_path(image: Path) -> Path:
    """The whole name is kept, so that `a.png` and `a.tif` never share a truth."""
    return image.parent / PATCH_FOLDER / f"{image.name}.png"


def for_plane(path: Path, plane: int | None) -> Path:
    """The file for one plane. The first has the plain name, as it is read without `--page`."""
    return path if plane in (None, 1) else path.with_suffix(f".plane{plane}.png")


def patch_files(folder: Path) -> list[Path]:
    """The plain name for each image that has truth in the folder, on whichever plane."""
    names = {_PLANE.sub("", path.name) for path in folder.glob("[!.]*.png")}
    return [folder / name for name in sorted(names)]
