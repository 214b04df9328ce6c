"""Sentences and tables that show the same in Markdown and on the console."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from ..._support import name_list, printable


class Name(str):
    """Text that the user chose, such as a file's name or a pipeline."""

    __slots__ = ()


class Strong(str):
    """Text that stands out."""

    __slots__ = ()


Line: TypeAlias = Sequence[str]


@dataclass(frozen=True)
class Column:
    title: str
    cell: Callable[[Any], str | Line]
    numeric: bool = True


@dataclass(frozen=True)
class Table:
    columns: tuple[Column, ...]
    rows: tuple[tuple[Line, ...], ...]

    @classmethod
    def of(cls, records: Iterable[Any], columns: Sequence[Column]) -> "Table":
        """A row for each record, without the columns that would be empty."""
        rows = [[_as_line(column.cell(record)) for column in columns] for record in records]
        used = [at for at in range(len(columns)) if any(plain(row[at]) for row in rows)]
        return cls(
            tuple(columns[at] for at in used), tuple(tuple(row[at] for at in used) for row in rows)
        )

    def part(self, start: int, stop: int | None = None) -> "Table":
        return Table(self.columns, self.rows[start:stop])

    def markdown(self) -> str:
        lines = [
            [markdown([column.title], in_table=True) for column in self.columns],
            ["--:" if column.numeric else ":--" for column in self.columns],
            *([markdown(cell, in_table=True) for cell in row] for row in self.rows),
        ]
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _as_line(cell: str | Line) -> Line:
    return [cell] if isinstance(cell, str) else cell


def plain(line: Line) -> str:
    return "".join(map(printable, line))


def markdown(line: Line, *, in_table: bool = False) -> str:
    """Markdown that shows every character as it is."""
    parts = []
    for part in line:
        text = printable(part)
        if isinstance(part, Name) and text:
            fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
            space = " " if text[0] in "` " or text[-1] in "` " else ""
            text = text.replace("|", "\\|") if in_table else text
            parts.append(f"{fence}{space}{text}{space}{fence}")
        else:
            text = re.sub(r"[\\`*\[\]<>|&~$#@]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
            parts.append(f"**{text}**" if isinstance(part, Strong) else text)
    return "".join(parts)


def names(all_names: Sequence[str], most: int) -> list[str]:
    """A list for a sentence, cut short after `most`."""
    return name_list(all_names, most, Name)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def is_missing(value: Any) -> bool:
    return not isinstance(value, int | float) or math.isnan(value)


def fixed(value: Any, places: int = 3, sign: str = "") -> str:
    if is_missing(value):
        return ""
    return "∞" if math.isinf(value) else f"{value:{sign}z,.{places}f}"


def significant(value: Any, unit: str = "") -> str:
    """Three digits, and never an exponent."""
    if is_missing(value) or math.isinf(value):
        return ""
    places = 2 - math.floor(math.log10(float(f"{value:.3g}"))) if value > 0 else 0
    return f"{value:,.{min(max(places, 0), 3)}f}{unit}"


def share(value: Any) -> str:
    """A percentage that is 100% only if nothing is lacking."""
    if is_missing(value):
        return ""
    return f"{value:.0%}" if value in (0, 1) else f"{math.floor(value * 1e4 + 1e-9) / 100:.2f}%"


def general(value: Any) -> str:
    return "" if is_missing(value) else f"{value:.6g}"
