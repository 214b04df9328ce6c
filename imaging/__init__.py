"""Reading and writing images and masks, at their own depth."""

from ._errors import ImageError
from ._masks import read_mask
from ._read import read_image
from ._write import write_image

__all__ = ["ImageError", "read_image", "read_mask", "write_image"]
