"""Edge strength from 3 × 3 derivatives."""

from typing import Annotated, Literal

from .._core import Image, Param, method
from .._kernels.gradients import strength

Norm = Annotated[
    Literal["l2", "l1"],
    Param("How the two derivatives combine: root mean square (l2) or mean absolute value (l1)."),
]


@method(
    "edge",
    gives="grey",
    polarity="bright",
    source="Sobel and Feldman (1968)",
    aliases=("find edges", "gradient magnitude", "imgradient"),
)
def sobel(image: Image, norm: Norm = "l2") -> Image:
    """Edge strength by Sobel's operator.

    Each derivative is the difference of the pixel's two neighbours along one axis, averaged along
    the other with weights 1, 2, 1. The strength is √((gx² + gy²) / 2), or (|gx| + |gy|) / 2 with
    `l1`: a float in the image's units. Follow it with a threshold to get a mask.

    Example:
        >>> image = np.array([[0, 0, 100, 100]], np.uint8)
        >>> sobel(image, norm="l1")
        array([[ 0., 50., 50.,  0.]], dtype=float32)
    """
    return _edge_strength(image, 1, 2, norm)


@method(
    "edge", gives="grey", polarity="bright", source="Scharr (2000)", aliases=("gradient magnitude",)
)
def scharr(image: Image, norm: Norm = "l2") -> Image:
    """Edge strength by Scharr's operator, which depends least on the edge's direction.

    As `sobel`, with weights 3, 10, 3.

    Example:
        >>> image = np.array([[0, 0, 100, 100]], np.uint8)
        >>> scharr(image, norm="l1")
        array([[ 0., 50., 50.,  0.]], dtype=float32)
    """
    return _edge_strength(image, 3, 10, norm)


@method(
    "edge",
    gives="grey",
    polarity="bright",
    source="Prewitt (1970)",
    aliases=("gradient magnitude",),
)
def prewitt(image: Image, norm: Norm = "l2") -> Image:
    """Edge strength by Prewitt's operator.

    As `sobel`, with weights 1, 1, 1.

    Example:
        >>> image = np.array([[0, 0, 100, 100]], np.uint8)
        >>> prewitt(image).round(1)
        array([[ 0. , 70.7, 70.7,  0. ]], dtype=float32)
    """
    return _edge_strength(image, 1, 1, norm)


def _edge_strength(image: Image, side: int, middle: int, norm: str) -> Image:
    scale = (0.5 if norm == "l1" else 0.5**0.5) / (2 * side + middle)
    return strength(image, side, middle, scale, l1=norm == "l1")
