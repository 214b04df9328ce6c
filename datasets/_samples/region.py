"""The region of interest: the part of an image that is processed, scored and measured."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...imaging._pictures import Picture
from .._errors import DatasetError

_NUMBER = r"\s*([-+]?\d{1,12})\s*"


@dataclass(frozen=True)
class Rectangle:
    """A block of pixels. Its first column is `x` and its first row is `y`, both from 0."""

    x: int
    y: int
    width: int
    height: int

    def __post_init__(self) -> None:
        if min(self.x, self.y) < 0 or min(self.width, self.height) < 1:
            raise DatasetError(f"in the region {self}, X and Y start at 0, and W and H at 1")

    def __str__(self) -> str:
        return f"{self.x},{self.y},{self.width},{self.height}"

    @classmethod
    def parse(cls, text: str) -> "Rectangle | None":
        """The rectangle that X,Y,W,H names. None if the text looks like a path instead."""
        if found := re.fullmatch(",".join([_NUMBER] * 4), text):
            return cls(*map(int, found.groups()))
        if "," in text and re.fullmatch(r"[-+\d\s.,]+", text):
            raise DatasetError(f"a rectangular region is four whole numbers X,Y,W,H, not {text}")
        return None

    def inside(self, shape: tuple[int, ...]) -> NDArray[np.bool_]:
        right, bottom = self.x + self.width, self.y + self.height
        if right > shape[1] or bottom > shape[0]:
            raise DatasetError(
                f"the region {self} needs an image of at least {right} × {bottom} pixels, "
                f"but this one is {shape[1]} × {shape[0]}"
            )
        inside = np.zeros(shape, bool)
        inside[self.y : bottom, self.x : right] = True
        return inside


Region = Rectangle | Path
"""A path is a mask file, white inside. A folder stands for "no file in it fits this image"."""


def restricted(picture: Picture, inside: NDArray[np.bool_]) -> Picture:
    """The picture, with only the pixels inside the region valid."""
    if inside.all():
        return picture
    return replace(picture, valid=inside if picture.valid is None else inside & picture.valid)
