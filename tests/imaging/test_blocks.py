import io

import numpy as np
import pytest
from rich.console import Console

from morphlab.imaging._terminal.blocks import half_blocks, mask_cells, preview
from morphlab.imaging._terminal.dots import Window, coverage, grey_dots


def printed(image, columns, rows, encoding="utf-8", **settings):
    file = io.TextIOWrapper(io.BytesIO(), encoding, newline="")
    Console(file=file, width=200, **settings).print(preview(image, columns, rows))
    file.seek(0)
    return file.read().splitlines()


@pytest.mark.parametrize("shape", [(600, 600), (300, 900), (1000, 100), (5, 7), (1, 1)])
def test_a_fitted_window_keeps_the_aspect_and_holds_every_pixel(shape):
    window = Window.fitting(shape, 78, 30)
    assert window.columns <= 78
    assert window.rows <= 30
    assert 0 <= window.columns - shape[1] / window.scale + 1e-9 < 1
    assert 0 <= window.rows - shape[0] / window.scale / 2 + 1e-9 < 1


@pytest.mark.parametrize("scale", [1, 2, 3, 6])
def test_dots_are_means_of_their_pixels(scale):
    image = np.random.default_rng(0).integers(0, 256, (8 * scale, 5 * scale), dtype=np.uint8)
    window = Window(0, 0, scale, 5, 4)
    for values, dots in [
        (image, grey_dots(image, window, (0, 255))),
        (image > 99, coverage(image > 99, window, 2, 1)),
    ]:
        np.testing.assert_allclose(dots, values.reshape(8, scale, 5, scale).mean((1, 3)), 1e-6)


def test_half_blocks_hold_one_dot_above_another_and_merge_runs():
    (line,) = half_blocks(np.array([[0, 0, 255], [255, 255, 255]])).lines()
    assert [segment.text for segment in line] == ["▄▄", " "]
    assert (line[0].style.bgcolor.triplet, line[0].style.color.triplet) == ((0,) * 3, (255,) * 3)


@pytest.mark.parametrize("thin", [False, True])
@pytest.mark.parametrize("side", [41, 997, 6001])
def test_a_one_pixel_line_survives_any_reduction(side, thin):
    window = Window.fitting((side, side), 10, 5)
    for at in (0, side // 3, side - 1):
        mask = np.zeros((side, side), bool)
        mask[at] = mask[:, at] = True
        cells = mask_cells(mask, window, thin=thin)
        lit = (cells.glyphs != ord(" ")) & (cells.ink[..., 0] > 60)
        assert lit.all(axis=0).any()
        assert lit.all(axis=1).any()
        assert lit.sum() == 14


def test_a_one_pixel_gap_survives_too():
    mask = np.ones((2000, 2000), bool)
    mask[700] = False
    cells = mask_cells(mask, Window.fitting(mask.shape, 10, 5))
    assert ((cells.glyphs != ord("█")).all(axis=1)).sum() == 1


def test_without_colour_the_characters_carry_the_picture():
    ramp = np.tile(np.arange(0, 256, 63, dtype=np.uint8), (2, 1))
    assert printed(ramp, 5, 1) == [" ░▒▓█"]
    assert printed(ramp, 5, 1, "ascii") == [" .+*#"]
    assert printed(np.eye(2, dtype=bool), 2, 1) == ["▀▄"]
    assert printed(np.eye(80, dtype=bool), 4, 2) == ["⠑⢄  ", "  ⠑⢄"]
    assert (
        "48;2;190;190;190"
        in printed(ramp, 5, 1, color_system="truecolor", force_terminal=True, no_color=False)[0]
    )
