"""Finished rows on disk, so that a run can be resumed and holds few of them in memory."""

import hashlib
import json
import sqlite3
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from .._errors import EvaluationError
from .._rows import COLUMNS, Row

if TYPE_CHECKING:
    from pandas import DataFrame

# A row's place is its number in the table of the current run, and empty if it has no part in it.
# Its key stands for all that it was computed from.
_SCHEMA = """
    PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    CREATE TABLE IF NOT EXISTS rows_1 (
        image TEXT, method TEXT, key TEXT, place INTEGER, cells TEXT, PRIMARY KEY (image, method)
    );
    CREATE TABLE IF NOT EXISTS pictures_1 (name TEXT PRIMARY KEY, key TEXT, content BLOB);
    UPDATE rows_1 SET place = NULL;
"""


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def reuse(self, image: str, method: str, key: str, place: int) -> bool:
        """Give a stored row its place in this run, if it is still right."""
        query = "UPDATE rows_1 SET place = ? WHERE image = ? AND method = ? AND key = ?"
        return self._connection.execute(query, (place, image, method, key)).rowcount > 0

    def add(self, row: Row, key: str | None, place: int) -> None:
        """A row without a key serves this run only."""
        values = (row.image, row.method, key, place, json.dumps(row.cells()))
        self._connection.execute("REPLACE INTO rows_1 VALUES (?, ?, ?, ?, ?)", values)

    def clear(self) -> None:
        self._connection.executescript("DELETE FROM rows_1; DELETE FROM pictures_1;")

    def picture(self, image: str, method: str, draw: Callable[[], bytes]) -> bytes:
        """A picture of a row's result, drawn only if the row has changed."""
        query = "SELECT key FROM rows_1 WHERE image = ? AND method = ?"
        (key,) = self._connection.execute(query, (image, method)).fetchone()
        name = json.dumps([image, method])
        query = "SELECT content FROM pictures_1 WHERE name = ? AND key = ?"
        if found := self._connection.execute(query, (name, key)).fetchone():
            return bytes(found[0])
        content = draw()
        self._connection.execute("REPLACE INTO pictures_1 VALUES (?, ?, ?)", (name, key, content))
        return content

    def table(self) -> "DataFrame":
        """This run's rows. They are read in pieces, as cells take many times the table's memory."""
        import pandas as pd

        query = "SELECT cells FROM rows_1 WHERE place IS NOT NULL ORDER BY place"
        cursor = self._connection.execute(query)
        pieces = []
        while stored := cursor.fetchmany(2000):
            rows = [[_shared(cell) for cell in json.loads(cells)] for (cells,) in stored]
            pieces.append(pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS))
        return pd.concat(pieces, ignore_index=True)


def _shared(cell: object) -> object:
    return sys.intern(cell) if isinstance(cell, str) else cell


@contextmanager
def open_store(path: Path | None) -> Iterator[Store]:
    """The store in that file, for this run alone. Without a path, a temporary one."""
    try:
        with closing(_connect(path)) as connection:
            yield Store(connection)
    except sqlite3.OperationalError as error:
        folder = path.parent if path else "the temporary folder"
        if error.sqlite_errorname == "SQLITE_BUSY":
            raise EvaluationError(f"{folder}: another evaluation is writing here") from error
        raise EvaluationError(f"{folder}: cannot keep the results: {error}") from error


def _connect(path: Path | None, *, again: bool = False) -> sqlite3.Connection:
    connection = sqlite3.connect(path.absolute() if path else "", timeout=1, isolation_level=None)
    try:
        connection.executescript(_SCHEMA)
    except sqlite3.DatabaseError as error:
        connection.close()
        if isinstance(error, sqlite3.OperationalError) or path is None or again:
            raise
        path.unlink()  # It is damaged, and holds nothing that cannot be computed again.
        return _connect(path, again=True)
    return connection


@cache
def code_digest() -> str:
    """Changes with the code that computes rows, also between two releases."""
    from ... import datasets, evaluation, imaging, methods

    digest = hashlib.sha256()
    for package in (datasets, evaluation, imaging, methods):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
