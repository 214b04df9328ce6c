"""Listing the images in a folder, past all else that real folders hold."""

import os
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..._support import counted
from ...imaging._formats import IMAGE_SUFFIXES, has_image_content
from ...imaging._masks.drawn import drawing_tool
from ...imaging._pictures import is_stamped
from .._samples.boundaries import is_boundary_file
from .._samples.patches import PATCH_FOLDER
from .names import says_truth

_JUNK = frozenset(
    ("__macosx", "__pycache__", "@eadir", "$recycle.bin", "system volume information")
)
_CELLPOSE = re.compile(
    r"(.+?)_(?:seg\.npy|(?:cp_)?(?:flows|outlines|output|dP|cellprob)\.\w+|cp_masks\.\w+)"
)
# With run.json, one of these marks the folder of an evaluation or of measurements.
_TABLES = ("results.csv", "objects.csv", "images.csv")
# Pictures that we do not read. Passing over these is worth a word, unlike a README.
_FOREIGN_SUFFIXES = (
    *(".cr2", ".czi", ".dcm", ".dng", ".exr", ".fits", ".heic", ".heif", ".lif", ".mha", ".mrc"),
    *(".nd2", ".nef", ".nii", ".nrrd", ".pam", ".psd"),
)


@dataclass(eq=False)
class Folder:
    """A folder's images, .mat files, files of outlines and subfolders, each in natural order."""

    path: Path
    images: list[Path] = field(default_factory=list)
    boundary_files: list[Path] = field(default_factory=list)
    drawings: list[Path] = field(default_factory=list)
    children: list["Folder"] = field(default_factory=list)
    foreign: list[Path] = field(default_factory=list)
    """Pictures in formats that are not read."""
    by_products: list[Path] = field(default_factory=list)
    """What cellpose writes beside its masks."""
    unreadable: list[Path] = field(default_factory=list)
    """Subfolders that could not be listed."""
    results: list[Path] = field(default_factory=list)
    """Subfolders that morphlab wrote."""
    patches: Path | None = None
    """The subfolder of truth that was made in the explorer."""

    def tree(self) -> list["Folder"]:
        """This folder and all below it."""
        return [self, *(folder for child in self.children for folder in child.tree())]

    def all_images(self) -> list[Path]:
        return [path for folder in self.tree() for path in folder.images]

    def all_truths(self) -> list[Path]:
        return [path for folder in self.tree() for path in folder.images + folder.boundary_files]

    def all_drawings(self) -> list[Path]:
        return [path for folder in self.tree() for path in folder.drawings]

    def remarks(self) -> list[str]:
        """Sentences on what was passed over, where the user may have expected otherwise."""
        foreign = [path for folder in self.tree() for path in folder.foreign]
        by_products = [path for folder in self.tree() for path in folder.by_products]
        unreadable = [path for folder in self.tree() for path in folder.unreadable]
        results = [path for folder in self.tree() for path in folder.results]
        return [
            f"Passed over {counted(len(paths), noun)} {why}: {listed(paths, self.path)}."
            for paths, noun, why in (
                (foreign, "file", "in a format that is not read"),
                (by_products, "file", "that cellpose wrote beside its masks"),
                (unreadable, "folder", "that cannot be opened"),
                (results, "folder", "of earlier results"),
            )
            if paths
        ]


def scan(
    path: Path, *, skip: Collection[Path] = (), deep: bool = True, results_as_truth: bool = False
) -> Folder:
    """List a folder, without hidden files, system litter, earlier results and what is in `skip`.

    With `results_as_truth`, results in a folder named as truth stay, if there is no other truth.
    """
    skipped = frozenset(os.path.realpath(folder) for folder in skip)
    top = _scan(path, (Path(os.path.realpath(path)),), skipped, deep)
    for folder in reversed(top.tree()):
        _set_results_aside(folder, results_as_truth)
    return top


def _scan(path: Path, above: tuple[Path, ...], skipped: frozenset[str], deep: bool) -> Folder:
    folder = Folder(path)
    with os.scandir(path) as listing:
        entries = sorted(listing, key=lambda entry: natural_order(entry.name))
    for entry in entries:
        if entry.name.startswith(".") or entry.name.lower() in _JUNK:
            continue
        inner = path / entry.name
        if entry.name == PATCH_FOLDER:
            folder.patches = inner
            continue
        if skipped and os.path.realpath(inner) in skipped:
            continue
        if not os.path.isdir(inner):  # noqa: PTH112  It never raises, as Path.is_dir may.
            _file_away(inner, folder)
            continue
        real = Path(os.path.realpath(inner))
        loops = any(visited.is_relative_to(real) for visited in above)
        if not deep or loops:
            continue
        if os.path.lexists(inner / "run.json") and any(os.path.lexists(inner / n) for n in _TABLES):
            folder.results.append(inner)
            continue
        try:
            folder.children.append(_scan(inner, (*above, real), skipped, deep))
        except OSError:
            folder.unreadable.append(inner)
    _set_by_products_aside(folder)
    return folder


def _file_away(path: Path, folder: Folder) -> None:
    suffix = path.suffix.lower()
    # A damaged file with an image's name is kept, so that it fails in the open.
    if drawing_tool(path):
        folder.drawings.append(path)
    elif suffix in IMAGE_SUFFIXES or has_image_content(path):
        folder.images.append(path)
    elif is_boundary_file(path):
        folder.boundary_files.append(path)
    elif suffix in _FOREIGN_SUFFIXES:
        folder.foreign.append(path)


def _set_by_products_aside(folder: Folder) -> None:
    stems = {path.stem for path in folder.images}
    for path in folder.images:
        if found := _CELLPOSE.fullmatch(path.name):
            rivals = {f"{found[1]}_masks", f"{found[1]}_cp_masks"} - {path.stem}
            if rivals & stems or (path.suffix == ".npy" and _is_pickled(path)):
                folder.by_products.append(path)
    aside = set(folder.by_products)
    folder.images = [path for path in folder.images if path not in aside]


def _is_pickled(path: Path) -> bool:
    """Loading a pickle can run any code, so cellpose's `_seg.npy` is never read."""
    with suppress(OSError), path.open("rb") as file:
        return b"'|O'" in file.read(128)
    return False


def _set_results_aside(folder: Folder, as_truth: bool) -> None:
    """Pass over the subfolders that `apply` wrote, where they lie beside other images."""
    filled = [child for child in folder.children if child.all_images()]
    made = [child for child in filled if all(map(is_stamped, child.all_images()))]
    others = [child for child in filled if child not in made]
    if as_truth and not any(says_truth(child.path.name) for child in others):
        made = [child for child in made if not says_truth(child.path.name)]
    if others or folder.images:
        folder.results += [child.path for child in made]
        folder.children = [child for child in folder.children if child not in made]


def natural_order(name: str) -> tuple[list[str | int], str]:
    """A sort key by which 2 comes before 10."""
    parts = re.split(r"(\d+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def shown(path: Path, root: Path) -> str:
    """The path from `root`, if it lies below it."""
    if path.is_absolute():
        root = root.absolute()
    return path.relative_to(root).as_posix() if root in path.parents else str(path)


def listed(paths: Collection[Path], root: Path, most: int = 3) -> str:
    names = ", ".join(shown(path, root) for path in list(paths)[:most])
    return names if len(paths) <= most else f"{names} and {len(paths) - most:,} more"
