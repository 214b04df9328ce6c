"""The output folder: only our own files in it are ever replaced, and only by whole ones."""

import errno
import hashlib
import itertools
import json
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..._support import check_writable
from .._errors import EvaluationError

FORMAT = 1
RECORD, RESULTS, SUMMARY, REPORT = "run.json", "results.csv", "summary.csv", "report.md"
RUNTIME_FIGURE = "figures/score-against-runtime.png"
SPREAD_FIGURE = "figures/spread.png"
SPEED_FIGURE = "figures/speed.png"
WORST_FIGURE = "figures/worst-cases.png"
_FILES = (RUNTIME_FIGURE, SPREAD_FIGURE, SPEED_FIGURE, WORST_FIGURE, RESULTS, SUMMARY, REPORT)


class Folder:
    """run.json lists what we wrote, with a digest of each file."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not os.fspath(path):
            raise EvaluationError("the output folder's name is empty")
        self.path = Path(path)
        self.store = self.path / ".morphlab-results.sqlite"
        self._staging = self.path / ".morphlab-unfinished"

    def prepare(self) -> None:
        """Make the folder, or say before the work why a report could not be written there."""
        for folder in (self.path, self.path / "figures"):
            if os.path.lexists(folder) and not folder.is_dir():
                raise EvaluationError(f"{folder} is a file: choose another output folder")
            check_writable(folder if folder.is_dir() else self.path)
        self._own_files()
        self.path.mkdir(parents=True, exist_ok=True)

    def publish(self, write: Callable[[Path], object], record: dict[str, Any]) -> list[str]:
        """Have the files written aside, then move them in. Gives notes on any that were kept."""
        shutil.rmtree(self._staging, ignore_errors=True)
        try:
            (self._staging / "figures").mkdir(parents=True)
            write(self._staging)
            new = {n: _digest(self._staging / n) for n in _FILES if (self._staging / n).exists()}
            whole = {"format": FORMAT, "program": "morphlab", **record, "files": new}
            (self._staging / RECORD).write_text(json.dumps(whole, indent=2) + "\n")
            return self._move_in(new)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            cause = f"{error.strerror}; the results are kept, so make room and run this again"
            raise OSError(error.errno, cause, str(self.path)) from error
        finally:
            shutil.rmtree(self._staging, ignore_errors=True)

    def _move_in(self, new: dict[str, str]) -> list[str]:
        notes = []
        for name, digest in self._own_files().items():
            path = self.path / name
            if os.path.lexists(path) and (not path.is_file() or _digest(path) != digest):
                notes.append(f"{path} had been edited, and is kept as {_set_aside(path).name}.")
            elif name not in new:
                path.unlink(missing_ok=True)
        # The record goes first: after a kill between two moves, the others are known as ours.
        for name in (RECORD, *new):
            (self.path / name).parent.mkdir(exist_ok=True)
            (self._staging / name).replace(self.path / name)
        return notes

    def _own_files(self) -> dict[str, str]:
        """Those of an earlier report. Raises if one of our names is someone else's file."""
        try:
            earlier = json.loads((self.path / RECORD).read_bytes())
            ours = earlier["program"] == "morphlab"
            newer = ours and earlier["format"] > FORMAT
            files = {name: earlier["files"][name] for name in _FILES if name in earlier["files"]}
        except (OSError, ValueError, KeyError, TypeError):
            ours, newer, files = False, False, {}
        if newer:
            raise EvaluationError(f"{self.path} holds a newer morphlab's report: choose another")
        for name in (*_FILES, RECORD):
            if os.path.lexists(self.path / name) and not (ours and name in (RECORD, *files)):
                raise EvaluationError(
                    f"{self.path / name} was not written by morphlab, and would be overwritten: "
                    "move it, or choose another output folder"
                )
        return files


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _set_aside(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.edited-{number}") for number in itertools.count(1))
    return path.rename(next(name for name in names if not os.path.lexists(name)))
