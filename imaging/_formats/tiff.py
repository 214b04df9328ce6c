"""TIFF and BigTIFF, through tifffile."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffFile, TiffPage

from .._errors import ImageError
from .raster import Array, Model, Raster, Request, full_scale, stretch_to_byte

_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY)
_MODELS: dict[int, Model] = {
    PHOTOMETRIC.MINISWHITE: Model.MIN_IS_WHITE,
    PHOTOMETRIC.MINISBLACK: Model.GREY,
    PHOTOMETRIC.RGB: Model.RGB,
    PHOTOMETRIC.PALETTE: Model.PALETTE,
    PHOTOMETRIC.SEPARATED: Model.CMYK,
}
_CHANNELS = {Model.RGB: 3, Model.CMYK: 4}
_ALPHA = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)


def decode(file: BinaryIO, request: Request) -> Raster:
    with TiffFile(file) as tiff:
        stored = [page.aspage() for page in tiff.pages]
        if not stored:
            raise ValueError("it holds no page")
        # Thumbnails and the levels of a pyramid are not pages of their own.
        pages = [page for page in stored if not (page.is_reduced or page.is_mask)] or stored
        slices = _headless_slices(tiff, pages)
        total = slices * sum(map(_planes, pages))
        request.check_page(total)
        skipped, plane = divmod(request.page - 1, total // slices)
        for page in pages:
            if plane < _planes(page):
                break
            plane -= _planes(page)
        request.check_size(page.imagewidth, page.imagelength)
        request.check_size(page.imagewidth, page.imagelength * _planes(page))
        page.dataoffsets = tuple(offset + skipped * page.nbytes for offset in page.dataoffsets)
        _check_complete(page, tiff.filehandle.size)
        return replace(
            _to_raster(page, plane),
            orientation=int(page.tags.valueof("Orientation", 1)),
            pages=total,
            lossy=page.compression in _JPEG,
            notes=(f"the file is truncated after page {total}",) if _ends_early(tiff) else (),
        )


def _headless_slices(tiff: TiffFile, pages: list[TiffPage]) -> int:
    """ImageJ gives a large stack a single header, and stores its slices end to end."""
    count = (tiff.imagej_metadata or {}).get("images", 1)
    if len(pages) > 1 or not isinstance(count, int) or not pages[0].is_contiguous:
        return 1
    # A slice that was saved alone may still bear its stack's description.
    room = (tiff.filehandle.size - pages[0].dataoffsets[0]) // max(pages[0].nbytes, 1)
    return count if 1 < count <= room else 1


def _ends_early(tiff: TiffFile) -> bool:
    """Whether the last page points to another, which is not there."""
    tiff.filehandle.seek(tiff.pages.next_page_offset or 0)
    return any(tiff.filehandle.read(tiff.tiff.offsetsize))


def _model(page: TiffPage) -> Model:
    if page.photometric == PHOTOMETRIC.YCBCR and page.compression in _JPEG:
        return Model.RGB  # The JPEG decoder converts it.
    if "PhotometricInterpretation" not in page.tags and page.bitspersample != 1:
        return Model.RGB if page.samplesperpixel >= 3 else Model.GREY
    if page.photometric not in _MODELS:
        name = getattr(page.photometric, "name", page.photometric)
        raise ImageError(f"the TIFF colour space {name} is not read; save it as grey or RGB")
    return _MODELS[page.photometric]


def _has_alpha(page: TiffPage) -> bool:
    return bool(page.extrasamples) and page.extrasamples[0] in _ALPHA


def _bands(page: TiffPage) -> int:
    """How many pictures the samples of a grey page hold. They are not colours."""
    grey = _MODELS.get(page.photometric) is Model.GREY
    return page.samplesperpixel if grey and not _has_alpha(page) else 1


def _planes(page: TiffPage) -> int:
    return page.imagedepth * _bands(page)


def _check_complete(page: TiffPage, file_size: int) -> None:
    """Some codecs, fax and JPEG among them, would fill in missing data without a word."""
    segments = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    if not segments or any(offset + size > file_size for offset, size in segments):
        raise ValueError("the pixels run past its end")


def _to_raster(page: TiffPage, plane: int) -> Raster:
    model = _model(page)
    depth, band = divmod(plane, _bands(page))
    separate, _, rows, columns, together = page.shaped
    samples = page.asarray(squeeze=False, maxworkers=1)[:, depth]
    samples = np.moveaxis(samples, 0, -1).reshape(rows, columns, separate * together)
    if samples.dtype.kind == "c":
        raise ImageError("it holds complex numbers; save their magnitude or real part")
    if model is Model.PALETTE:
        indices = samples[..., 0].view(np.uint8) if samples.dtype == bool else samples[..., 0]
        palette = _palette(page)
        return Raster(indices, model, full_scale(palette), palette=palette)
    samples, white = _scale(samples, page.bitspersample)
    channels = _CHANNELS.get(model, 1)
    if samples.shape[2] < channels:
        raise ImageError(f"it has {samples.shape[2]} channels, too few for {model.name}")
    alpha = samples[..., channels] if _has_alpha(page) else None
    return Raster(
        samples[..., band] if channels == 1 else samples[..., :channels],
        model,
        white,
        alpha,
        premultiplied=alpha is not None and page.extrasamples[0] == EXTRASAMPLE.ASSOCALPHA,
    )


def _scale(samples: Array, bits: int | tuple[int, ...]) -> tuple[Array, float]:
    """The samples, those of under 8 bits spread over a byte, and their white."""
    if samples.dtype.kind not in "bu" or isinstance(bits, tuple):
        return samples, full_scale(samples)
    if bits < 8:
        return stretch_to_byte(samples, 2**bits - 1), 255
    return samples, 2**bits - 1


def _palette(page: TiffPage) -> Array:
    if page.colormap is None:
        raise ValueError("its palette is missing")
    colours = page.colormap.T
    # Entries have 16 bits, though some writers store 8. Few indices never need more than 8.
    if page.bitspersample <= 8:
        colours = (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)
    opaque = np.full(len(colours), full_scale(colours), colours.dtype)
    return np.column_stack([colours, opaque])
