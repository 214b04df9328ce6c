"""Batcher's odd-even merge sort, as a fixed sequence of comparisons on values of any kind."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Network(Generic[_Value]):
    # Gives the lower and the higher of two values, or stands for them.
    compare: Callable[[_Value, _Value], tuple[_Value, _Value]]

    def merge(self, a: list[_Value], b: list[_Value]) -> list[_Value]:
        """Two sorted lists as one."""
        if not (a and b):
            return a + b
        if len(a) == len(b) == 1:
            return list(self.compare(a[0], b[0]))
        (first, *even), odd = self.merge(a[::2], b[::2]), self.merge(a[1::2], b[1::2])
        pairs = [value for pair in zip(odd, even, strict=False) for value in self.compare(*pair)]
        return [first, *pairs, *odd[len(even) :], *even[len(odd) :]]

    def merge_all(self, lists: list[list[_Value]]) -> list[_Value]:
        half = len(lists) // 2
        if not half:
            return lists[0]
        return self.merge(self.merge_all(lists[:half]), self.merge_all(lists[half:]))

    def sort(self, values: list[_Value]) -> list[_Value]:
        return self.merge_all([[value] for value in values])
