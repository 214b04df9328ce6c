"""Ridge filters: the strength of thin lines, from the eigenvalues of the Hessian."""

import math
from collections.abc import Callable
from typing import Annotated, TypeAlias, TypeVar

import numpy as np

from .._core import Image, Mask, Objects, Param, findings, method
from .._estimates import as_plane, grey_step, in_image_units
from .._kernels.gaussian import derivative_filler, derivative_radius
from .._kernels.strips import over_strips
from .detail import check_sigmas

_Result = TypeVar("_Result")
Block: TypeAlias = tuple[slice, slice]

_LARGEST_SIGMA = 100
# A band's three second derivatives stay in the cache.
_BAND_PIXELS = 1 << 16

LowSigma = Annotated[
    float,
    Param(
        "The finest scale, in pixels: about half the width of the thinnest line.",
        0.5,
        _LARGEST_SIGMA,
        step=0.25,
        search=(0.7, 4),
        pixels=1,
    ),
]
HighSigma = Annotated[
    float,
    Param(
        "The coarsest scale, in pixels.", 0.5, _LARGEST_SIGMA, step=0.5, search=(4, 12), pixels=1
    ),
]
Scales = Annotated[int, Param("How many scales, evenly spaced from the finest up.", 1, 32)]


@method(
    "preparation",
    polarity="bright",
    source="Sato and others, Three-dimensional multi-scale line filter (1998)",
    aliases=("tubeness", "ridge filter", "line filter", "Hessian"),
)
def sato(
    image: Image,
    low_sigma: LowSigma = 1.0,
    high_sigma: HighSigma = 9.0,
    scales: Scales = 5,
    *,
    objects: Objects = "auto",
) -> Image:
    """Enhance thin lines, such as vessels, cracks and fibres, by Sato's ridge filter.

    At each scale σ the strength is σ² times the curvature across the line: the Hessian's
    eigenvalue with the objects' sign, or else 0. The result is the greatest strength over the
    scales, a float in the image's units, in which lines of either polarity are bright. The image
    is reflected at its edge. The cost grows with the sum of the scales.

    Example:
        >>> image = np.full((21, 21), 200, np.uint8)
        >>> image[:, 10] = 100
        >>> sato(image, 1, 2, objects="dark").argmax(axis=1)[:3]
        array([10, 10, 10])
    """
    plane = as_plane(image, objects)
    return in_image_units(tubeness(plane, _sigmas(low_sigma, high_sigma, scales)), image)


@method(
    "preparation",
    polarity="bright",
    source="Frangi and others, Multiscale vessel enhancement filtering (1998)",
    aliases=("vesselness", "fibermetric", "ridge filter"),
)
def frangi(
    image: Image,
    low_sigma: LowSigma = 1.0,
    high_sigma: HighSigma = 9.0,
    scales: Scales = 5,
    beta: Annotated[
        float, Param("How much of a blob's strength is kept.", 0.01, 100, search=(0.3, 2))
    ] = 0.5,
    gamma: Annotated[
        float | None,
        Param("The curvature that counts as strong; auto is half the greatest at low-sigma.", 0),
    ] = None,
    *,
    objects: Objects = "auto",
    region: Mask | None = None,
) -> Image:
    """Enhance thin lines and suppress blobs, by Frangi's vesselness filter.

    With the Hessian's eigenvalues |λ₁| ≤ |λ₂|, the vesselness is exp(−λ₁² / 2β²λ₂²) times
    1 − exp(−(λ₁² + λ₂²) / 2·gamma²) where λ₂ has the objects' sign, and 0 elsewhere. The result
    is the greatest over the scales, from 0 to 1, and lines of either polarity are bright in it.
    As in scikit-image, the Hessian is not multiplied by σ², so the finest scale weighs most:
    raise `low-sigma` for wide lines, or use `sato`.

    Example:
        >>> image = np.zeros((21, 21), np.uint8)
        >>> image[:, 10] = 100
        >>> frangi(image, objects="bright")[10, 8:13].round(1)
        array([0. , 0. , 0.9, 0. , 0. ], dtype=float32)
    """
    plane, sigmas = as_plane(image, objects), _sigmas(low_sigma, high_sigma, scales)
    if gamma is None:

        def greatest(block: Block, across: Image, along: Image) -> float:
            squares = across * across + along * along
            return float((squares if region is None else squares * region[block]).max())

        strong = math.sqrt(max(_over_hessian(plane, sigmas[0], greatest))) / 2
        findings().figures["gamma"] = strong / grey_step(image)
    else:
        strong = gamma * grey_step(image)
    # The limits keep the factor within float32.
    per_norm = -0.5 / min(max(strong, 1e-15), 1e15) ** 2
    best = np.zeros_like(plane)

    def keep_best(block: Block, across: Image, along: Image) -> None:
        is_ridge = across > np.abs(along)
        across *= across
        along *= along
        strength = 1 - np.exp((across + along) * per_norm)
        # Off the ridges the ratio does not count, and this keeps it finite.
        along /= np.maximum(across, along) + 1e-30
        strength *= np.exp(along * (-0.5 / beta**2))
        strength *= is_ridge
        np.maximum(best[block], strength, out=best[block])

    for sigma in sigmas:
        _over_hessian(plane, sigma, keep_best)
    return best


def tubeness(plane: Image, sigmas: list[float]) -> Image:
    """Sato's measure of a plane's bright lines."""
    best = np.zeros_like(plane)
    for sigma in sigmas:

        def keep_best(block: Block, across: Image, _: Image, gain: float = sigma**2) -> None:
            np.maximum(best[block], across * gain, out=best[block])

        _over_hessian(plane, sigma, keep_best)
    return best


def _sigmas(low: float, high: float, count: int) -> list[float]:
    check_sigmas(low, high)
    return sorted(set(np.linspace(low, high, count).tolist()))


def _over_hessian(
    plane: Image, sigma: float, visit: Callable[[Block, Image, Image], _Result]
) -> list[_Result]:
    """Call `visit` with each block of pixels and its curvatures across and along a bright line.

    These are the Hessian's eigenvalues, negated, the larger first. As in scikit-image, a second
    derivative is two first derivatives of Gaussians of σ/√2. The plane is cut into upright slabs,
    so that the rows under a tall kernel fit in the cache.
    """
    part, (height, width) = sigma / math.sqrt(2), plane.shape
    margin = 2 * derivative_radius(part)

    def work(left: int, right: int) -> list[_Result]:
        first = max(0, left - margin)
        slab = np.ascontiguousarray(plane[:, first : right + margin])
        dy, dx = np.empty((2, *slab.shape), np.float32)
        derivative_filler(slab, part, 0)(0, dy)
        derivative_filler(slab, part, 1)(0, dx)
        second = [derivative_filler(d, part, axis) for d, axis in ((dy, 0), (dy, 1), (dx, 1))]
        band, results = min(height, max(1, _BAND_PIXELS // slab.shape[1])), []
        hessian = np.empty((3, band, slab.shape[1]), np.float32)
        for top in range(0, height, band):
            for fill, out in zip(second, hessian, strict=True):
                fill(top, out[: height - top])
            yy, xy, xx = hessian[:, : height - top, left - first : right - first]
            mean = (yy + xx) * -0.5
            spread = np.sqrt(np.square(yy + mean) + np.square(xy))
            results.append(visit(np.s_[top : top + band, left:right], mean + spread, mean - spread))
        return results

    slabs = over_strips(work, (width, height), cost=5 + 2 * sigma, overlap=max(margin // 2, 24))
    return [result for slab in slabs for result in slab]
