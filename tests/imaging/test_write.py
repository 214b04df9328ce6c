import errno
import os

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from morphlab.imaging import ImageError, read_image, read_mask, write_image
from morphlab.imaging._pictures.write import OUTPUT_FORMATS

NOISE = np.random.default_rng(0).random((70, 91))
EXACT = [suffix for suffix, chosen in OUTPUT_FORMATS.items() if not chosen.lossy]


@pytest.mark.parametrize("suffix", EXACT)
@pytest.mark.parametrize("dtype", ["u1", "u2", ">u2", "i4", "f4", "f8"])
def test_depth_is_kept_or_the_format_says_that_it_cannot(tmp_path, suffix, dtype):
    image, path = (
        (NOISE * (255 if dtype == "u1" else 60000)).astype(dtype).T,
        tmp_path / f"a{suffix}",
    )
    kept = OUTPUT_FORMATS[suffix].dtypes
    if kept is None or image.dtype.name in kept:
        write_image(path, image)
        assert_array_equal(read_image(path), image)
        assert read_image(path).dtype.name == image.dtype.name
    elif dtype == "i4" and "uint16" in kept:
        write_image(path, image)
        assert_array_equal(read_image(path), image.astype("u2"), strict=True)
        for beyond in (image - 1000, image + 10000):
            with pytest.raises(ImageError, match="cannot hold int32"):
                write_image(path, beyond)
    else:
        with pytest.raises(ImageError, match=f"cannot hold {image.dtype.name}"):
            write_image(path, image)
        assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [suffix for suffix in EXACT if suffix != ".npy"])
@pytest.mark.parametrize(("objects", "ink"), [("white", 255), ("black", 0)])
def test_masks_are_0_and_255_to_other_programs(tmp_path, suffix, objects, ink):
    mask, path = NOISE > 0.8, tmp_path / f"a{suffix.upper()}"
    write_image(path, mask, mask_objects=objects)
    with Image.open(path) as image:
        assert_array_equal(image.convert("L"), np.where(mask, ink, 255 - ink))
    assert_array_equal(read_mask(path), mask)


@pytest.mark.parametrize("suffix", OUTPUT_FORMATS)
def test_a_write_that_runs_out_of_room_loses_nothing(tmp_path, suffix):
    resource = pytest.importorskip("resource")
    path = tmp_path / f"a{suffix}"
    write_image(path, NOISE > 0.9)
    before, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, limits[1]))
    try:
        with pytest.raises(OSError, match=os.strerror(errno.EFBIG)) as raised:
            write_image(path, NOISE > 0.5)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert raised.value.filename == str(path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_a_link_stays_a_link_and_the_mode_is_kept(tmp_path):
    (tmp_path / "real.png").touch(0o640)
    (tmp_path / "link.png").symlink_to("real.png")
    write_image(tmp_path / "link.png", NOISE > 0.9)
    assert (tmp_path / "link.png").is_symlink()
    assert (tmp_path / "real.png").stat().st_mode & 0o777 == 0o640
    assert_array_equal(read_mask(tmp_path / "real.png"), NOISE > 0.9)


@pytest.mark.parametrize(
    ("name", "image", "message"),
    [
        ("a.xyz", NOISE, "must end in"),
        ("a.tif", NOISE[:0], "not an image"),
        ("a.tif", NOISE * 1j, "real numbers"),
        ("a.webp", np.zeros((1, 20000), bool), "a side of over 16,383"),
    ],
)
def test_what_cannot_be_written_says_why(tmp_path, name, image, message):
    with pytest.raises(ImageError, match=message):
        write_image(tmp_path / name, image)
