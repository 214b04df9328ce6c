"""Edge detection."""

from .canny_detector import canny
from .derivatives import prewitt, scharr, sobel

__all__ = ["canny", "prewitt", "scharr", "sobel"]
