"""Every file of the public format suites, against a decoder other than the one that reads it."""

import struct
import zlib

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageOps

from morphlab.imaging import read_image

LUMA = np.array([0.299, 0.587, 0.114])
ADAM7 = [(0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2)]
ADAM7 += [(1, 0, 2, 1)]


def on_white(colours, alpha, white):
    grey = colours @ LUMA if colours.shape[-1] == 3 else colours[..., 0]
    return grey * (alpha / white) + (white - alpha)


def by_pillow(path):
    with Image.open(path) as image:
        if image.mode in ("I", "F", "I;16", "I;16B"):
            return np.asarray(image)
        pixels = np.asarray(ImageOps.exif_transpose(image).convert("RGBA"), float)
    return on_white(pixels[..., :3], pixels[..., 3], 255)


def unfiltered(stream, rows, length, step):
    above = [0] * (length + step)
    for _ in range(rows):
        kind, row = next(stream), [0] * step
        for at in range(length):
            a, b, c = row[at], above[at + step], above[at]
            paeth = min((a, b, c), key=lambda value: abs(a + b - c - value))
            row.append((next(stream) + (0, a, b, (a + b) // 2, paeth)[kind]) % 256)
        above = row
        yield bytes(row[step:])


def deep_png(path):
    """A 16-bit PNG by the standard's own steps, since Pillow keeps only 8 bits of colour."""
    data, chunks, at = path.read_bytes(), {}, 8
    while at < len(data):
        size, kind = struct.unpack_from(">I4s", data, at)
        chunks[kind] = chunks.get(kind, b"") + data[at + 8 : at + 8 + size]
        at += size + 12
    width, height, _, colour, _, _, interlaced = struct.unpack(">IIBBBBB", chunks[b"IHDR"])
    pixels = np.empty((height, width, {0: 1, 2: 3, 4: 2, 6: 4}[colour]))
    stream = iter(zlib.decompress(chunks[b"IDAT"]))
    for top, left, down, across in ADAM7 if interlaced else [(0, 0, 1, 1)]:
        part = pixels[top::down, left::across]
        rows = unfiltered(stream, len(part), 2 * part[0].size, 2 * part.shape[2])
        part[:] = np.frombuffer(b"".join(rows), ">u2").reshape(part.shape)
    if colour >= 4:
        return on_white(pixels[..., :-1], pixels[..., -1], 65535)
    clear = np.frombuffer(chunks[b"tRNS"], ">u2") if b"tRNS" in chunks else -1
    return on_white(pixels, 65535 * (pixels != clear).any(axis=2), 65535)


def by_libtiff(path):
    pixels = imagecodecs.tiff_decode(path.read_bytes())
    if "alpha" in path.name:  # Planar, and already multiplied by its alpha.
        return np.minimum(pixels[0] + 255.0 - pixels[1], 255)
    if path.name == "cmyk-4c-8b.tiff":  # libtiff drops its alpha: one LZW strip of differences.
        strip = imagecodecs.lzw_decode(path.read_bytes()[25170:])
        steps = np.frombuffer(strip, np.uint8, 151 * 157 * 5).reshape(151, 157, 5)
        return on_white(pixels, steps[..., 4].cumsum(axis=1) % 256, 255)
    return pixels if pixels.ndim == 2 else pixels @ LUMA


def deep_cmyk(path):
    """libtiff converts only 8-bit CMYK, but these files hold bare samples from byte 8 on."""
    content = path.read_bytes()
    kind, shape, white = ("u2", (151, 157), 65535) if "16b" in path.name else ("f4", (20, 20), 1)
    dtype = ("<" if content.startswith(b"II") else ">") + kind
    light = 1 - np.frombuffer(content, dtype, 4 * np.prod(shape), 8).reshape(*shape, 4) / white
    return white * light[..., :3] * light[..., 3:] @ LUMA


def assert_reads_as(path, expected, tolerance=0.501):
    pixels = read_image(path)
    tolerance = 1e-6 if pixels.dtype.kind == "f" else tolerance
    np.testing.assert_allclose(pixels, expected, rtol=0, atol=tolerance, err_msg=path.name)


def test_pngsuite(data):
    paths = sorted((data / "formats/pngsuite/png").glob("*.png"))
    assert len(paths) > 150
    for path in paths:
        assert_reads_as(path, deep_png(path) if path.stem.endswith("16") else by_pillow(path))


def test_bmp_suite_matches_its_renderings(data):
    folder = data / "formats/bmpsuite"
    renderings = {path.stem.removesuffix("-e"): path for path in (folder / "html").iterdir()}
    paths = sorted((folder / "g").iterdir())
    assert len(paths) > 20
    for path in paths:
        name = path.stem.replace("rgb32", "rgb24")
        rendering = renderings[max(filter(name.startswith, renderings))]
        # The suite's 8-bit palettes are one level off its renderings in places.
        assert_reads_as(path, by_pillow(rendering), 1.1 if "pal8" in name else 0.501)


def test_tiff_and_pnm(data):
    beyond_pillow = ("16b", "32b", "64b", "f32", "int8", "cmyk", "alpha", "Motorola")
    paths = [path for path in (data / "formats/tiff").iterdir() if path.suffix]
    assert len(paths) > 30
    for path in paths:
        decode = by_libtiff if any(word in path.name for word in beyond_pillow) else by_pillow
        if path.name.startswith(("cmyk-3c-16b", "cmyk-3c-32b")):
            decode = deep_cmyk
        # CMYK is rounded to RGB before its luma is.
        assert_reads_as(path, decode(path), 1.3 if "cmyk" in path.name else 0.501)


@pytest.mark.parametrize("orientation", [1, 3, 6, 7])
def test_turned_photographs(data, orientation):
    path = data / f"formats/exif/Landscape_{orientation}.jpg"
    assert_reads_as(path, by_pillow(path))
