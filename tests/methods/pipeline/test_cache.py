import numpy as np

from morphlab.methods import Pipeline
from morphlab.methods._core import enter
from morphlab.methods._pipeline import Stage, StepCache

IMAGE = np.arange(10_000, dtype=np.uint16).reshape(100, 100)


def steps_run(cache, start, text):
    ran = []
    stage = cache.after(
        start,
        Pipeline.parse(text).steps,
        lambda at, step: ran.append(step.name) or at.advance(step),
    )
    assert np.array_equal(stage.frame.image, Pipeline.parse(text).run(IMAGE, "bright").image)
    return ran


def test_only_the_steps_after_a_change_run_again():
    cache, start = StepCache(10**6), Stage(enter(IMAGE, "bright").frame)
    assert steps_run(cache, start, "invert | otsu") == ["invert", "otsu"]
    assert steps_run(cache, start, "invert | otsu | erode") == ["erode"]
    assert steps_run(cache, start, "invert | otsu | erode times=1") == []
    assert steps_run(cache, start, "invert | mean") == ["mean"]
    assert steps_run(cache, Stage(start.frame), "invert") == ["invert"]


def test_it_forgets_the_least_recently_used():
    cache, start = StepCache(30_000), Stage(enter(IMAGE, "bright").frame)
    for text in ("otsu", "mean", "otsu", "li"):
        steps_run(cache, start, text)
    assert cache.nbytes <= 30_000
    assert (steps_run(cache, start, "otsu"), steps_run(cache, start, "mean")) == ([], ["mean"])
