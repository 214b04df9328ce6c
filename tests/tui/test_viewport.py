import random

import pytest

from morphlab.tui._model.viewport import Viewport


@pytest.mark.parametrize(
    "shape", [(1, 1), (1, 5000), (5000, 3), (7, 9), (333, 517), (20000, 20000)]
)
def test_any_moves_keep_the_view_on_the_image_and_the_cursor_in_view(shape):
    rng, viewport = random.Random(0), Viewport(shape, 61, 23)
    for _ in range(400):
        rng.choice(
            [
                lambda: viewport.zoom(rng.choice([1, 1, -1])),
                lambda: viewport.move(rng.randint(-1, 1), rng.randint(-1, 1), rng.random() < 0.5),
                viewport.toggle_cursor,
            ]
        )()
        window = viewport.window()
        assert 0 <= window.top < shape[0]
        assert 0 <= window.left < shape[1]
        assert 1 <= window.columns <= 61
        assert 1 <= window.rows <= 23
        if viewport.cursor:
            y, x = viewport.cursor
            assert 0 <= y - window.top < window.rows * 2 * window.scale
            assert 0 <= x - window.left < window.columns * window.scale


def test_every_corner_can_be_reached_at_the_finest_zoom():
    viewport = Viewport((101, 77), 61, 23)
    for _ in range(9):
        viewport.zoom(+1)
    for _ in range(101):
        viewport.move(1, 1)
    window = viewport.window()
    assert (window.top + window.rows / 4, window.left + window.columns / 8) == (101, 77)
    viewport.move(-1, 0)
    assert viewport.window().top < window.top


def test_the_view_stays_between_images_of_one_size():
    viewport = Viewport((500, 500), 60, 20)
    viewport.zoom(+1)
    viewport.show((500, 500))
    assert viewport.scale == 8
    viewport.show((400, 500))
    assert viewport.scale is None
