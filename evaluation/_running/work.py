"""What the runner needs of a task and of its rows, whether they evaluate or measure."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

from .._plan import Trial
from .._rows import Status


class AnyRow(Protocol):
    """What one trial gave on one image. Its `attachments`, if it has any, are named bytes."""

    @property
    def image(self) -> str: ...

    @property
    def method(self) -> str: ...

    @property
    def status(self) -> Status: ...

    def cells(self) -> Any:
        """What is stored of it, as JSON values."""


class AnyTask(Protocol):
    """Some trials on one image. It is pickled, so it holds no pixels."""

    @property
    def trials(self) -> tuple[Trial, ...]: ...

    def rows(self, on_read: Callable[[], object] = ...) -> Iterator[AnyRow]:
        """A row for each trial, in order, whatever goes wrong."""

    def failed(self, message: str) -> Sequence[AnyRow]: ...

    def part(self, start: int, stop: int | None = None) -> "AnyTask":
        """The same task with a slice of its trials."""
