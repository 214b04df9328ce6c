"""An output folder: only our own files in it are replaced, and either all of them or none."""

import errno
import hashlib
import itertools
import json
import os
import shutil
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from ..._support import check_writable
from .._errors import EvaluationError

FORMAT = 1
RECORD, RESULTS, SUMMARY, REPORT = "run.json", "results.csv", "summary.csv", "report.md"
RUNTIME_FIGURE = "figures/score-against-runtime.png"
SPREAD_FIGURE = "figures/spread.png"
SPEED_FIGURE = "figures/speed.png"
WORST_FIGURES = ("figures/worst-cases.png", "figures/worst-objects.png")

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class Contents:
    """What one command writes.

    Attributes:
        program: Its name in run.json. A folder that another program wrote is refused.
        files: The files that it may write, relative to the folder.
        folders: The subfolders in which it writes files of any name.
    """

    program: str
    files: tuple[str, ...]
    folders: tuple[str, ...] = ()

    def includes(self, name: str) -> bool:
        parts = PurePosixPath(name.replace("\\", "/")).parts
        inside = len(parts) > 1 and parts[0] in self.folders and ".." not in parts
        return inside or name in self.files


EVALUATION = Contents(
    "morphlab",
    (RUNTIME_FIGURE, SPREAD_FIGURE, SPEED_FIGURE, *WORST_FIGURES, RESULTS, SUMMARY, REPORT),
)


class Folder:
    """run.json lists what we wrote, with a digest of each file."""

    def __init__(self, path: str | os.PathLike[str], contents: Contents = EVALUATION) -> None:
        if not os.fspath(path):
            raise EvaluationError("the output folder's name is empty")
        self.path, self._contents = Path(path), contents
        self.store = self.path / ".morphlab-results.sqlite"
        self._staging = self.path / ".morphlab-unfinished"
        parents = (Path(name).parent for name in (RECORD, *contents.files))
        self._folders = list(dict.fromkeys([*parents, *map(Path, contents.folders)]))

    def prepare(self) -> None:
        """Make the folder, or say before the work why a report could not be written there."""
        for folder in (self.path / name for name in self._folders):
            if os.path.lexists(folder) and not folder.is_dir():
                raise EvaluationError(f"{folder} is a file: choose another output folder")
            check_writable(folder if folder.is_dir() else self.path)
        self._own_files()
        self.path.mkdir(parents=True, exist_ok=True)

    def publish(self, write: Callable[[Path], object], record: dict[str, Any]) -> list[str]:
        """Have the files written aside, then move them in. Gives notes on any that were kept."""
        shutil.rmtree(self._staging, ignore_errors=True)
        fresh = self._staging / "new"
        try:
            for name in self._folders:
                (fresh / name).mkdir(parents=True, exist_ok=True)
            write(fresh)
            written = sorted(path for path in fresh.rglob("*") if path.is_file())
            new = {path.relative_to(fresh).as_posix(): _digest(path) for path in written}
            whole = {"format": FORMAT, "program": self._contents.program, **record, "files": new}
            (fresh / RECORD).write_text(json.dumps(whole, indent=2) + "\n")
            return self._move_in(fresh, new)
        except OSError as error:
            if error.errno not in _NO_ROOM:
                raise
            cause = f"{error.strerror}; the results are kept, so make room and run this again"
            raise OSError(error.errno, cause, str(self.path)) from error
        finally:
            shutil.rmtree(self._staging, ignore_errors=True)

    def _move_in(self, fresh: Path, new: dict[str, str]) -> list[str]:
        """If one file cannot be replaced, as on Windows while it is open, all are put back."""
        earlier, notes = self._own_files(), []
        with ExitStack() as undo:
            # The record goes first: after a kill between two moves, the others are known as ours.
            for number, name in enumerate({RECORD: "", **earlier, **new}):
                path, source = self.path / name, fresh / name
                try:
                    if name != RECORD and _is_edited(path, earlier.get(name)):
                        kept = _set_aside(path)
                        undo.callback(_quietly, kept.replace, path)
                        notes.append(f"{path} had been edited, and is kept as {kept.name}.")
                    _replace(path, source, self._staging / str(number), undo)
                except OSError as error:
                    if error.errno in _NO_ROOM:
                        raise
                    raise EvaluationError(
                        f"{path} cannot be replaced ({error.strerror or error}). If it is open in "
                        "a program such as Excel, close it and run this again: every result is "
                        "kept, and the folder is as it was"
                    ) from error
            undo.pop_all()
        for name in earlier.keys() - new.keys():
            for parent in Path(name).parents[:-1]:
                _quietly(Path.rmdir, self.path / parent)  # Only an empty one goes.
        return notes

    def _own_files(self) -> dict[str, str]:
        """Those of an earlier report. Raises if one of our names is someone else's file."""
        contents = self._contents
        try:
            earlier = json.loads((self.path / RECORD).read_bytes())
            program = str(earlier["program"])
            newer = earlier["format"] > FORMAT
            files = {name: d for name, d in earlier["files"].items() if contents.includes(name)}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            program, newer, files = "", False, {}
        ours = program == contents.program
        if program.startswith("morphlab") and (newer or not ours):
            whose = "a newer morphlab's report" if ours else "another morphlab command's results"
            raise EvaluationError(f"{self.path} holds {whose}: choose another output folder")
        taken = [name for name in (*contents.files, RECORD) if os.path.lexists(self.path / name)]
        for name in taken:
            if not (ours and name in (RECORD, *files)):
                raise EvaluationError(
                    f"{self.path / name} was not written by morphlab, and would be overwritten: "
                    "move it, or choose another output folder"
                )
        return files


def _replace(path: Path, source: Path, backup: Path, undo: ExitStack) -> None:
    """Put `source` in the place of `path`, or remove `path` if there is none, reversibly."""
    if existed := path.exists():
        try:
            os.link(path, backup)
        except OSError:  # Not every file system has hard links.
            shutil.copy2(path, backup)
    if source.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        source.replace(path)
    else:
        path.unlink(missing_ok=True)
    if existed:
        undo.callback(_quietly, backup.replace, path)
    else:
        undo.callback(_quietly, os.unlink, path)


def _quietly(step: Callable[[Path], object], path: Path) -> None:
    with suppress(OSError):
        step(path)


def _is_edited(path: Path, digest: str | None) -> bool:
    return os.path.lexists(path) and (not path.is_file() or _digest(path) != digest)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _set_aside(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.edited-{number}") for number in itertools.count(1))
    return path.rename(next(name for name in names if not os.path.lexists(name)))
