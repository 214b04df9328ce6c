"""What the open search finds out by itself, and what it declines to believe."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from drawn_datasets import Drawn, discs, draw, mean_iou
from morphlab.datasets import Dataset, Truth, open_dataset
from morphlab.evaluation import score, tune
from morphlab.evaluation._metrics import METRICS, Target
from morphlab.evaluation._tuning.cases import Case
from morphlab.evaluation._tuning.clock import Clock
from morphlab.evaluation._tuning.costs import Costs
from morphlab.evaluation._tuning.counting import for_objects
from morphlab.evaluation._tuning.runner import Runner
from morphlab.evaluation._tuning.search import Search, Standing, errors_after
from morphlab.evaluation._tuning.session import thread_pool
from morphlab.evaluation._tuning.space import open_space
from morphlab.evaluation._tuning.trials import Mark, Trial
from morphlab.methods import Pipeline
from morphlab.methods._core import enter

pytestmark = pytest.mark.filterwarnings("error")

Y, X = np.indices((48, 48))


def painted(paint, numbers):
    """The discs of `draw`, in a picture that `paint` makes from their mask and some noise."""
    for number in numbers:
        mask, random = draw(number).truth.mask, np.random.default_rng(number)
        pixels, mask = paint(mask, random.normal(0, 1, (48, 48, 3)))
        yield Drawn(str(number), "", "", pixels.clip(0, 255).astype(np.uint8), Truth(mask))


def colours_of_one_luma(mask, noise):
    return np.where(mask[..., None], (200, 60, 60), (60, 131, 60)) + 12 * noise, mask


def a_tint_under_shared_noise(mask, noise):
    return 120 + 30 * noise[..., :1] + mask[..., None] * (0, 0, 14) + 2 * noise, mask


def middle_grey(mask, noise):
    return np.where(mask, 125, np.where(X < 24, 40, 210)) + 5 * noise[..., 0], mask


def dark_among_brighter_specks(mask, noise):
    return np.where(mask, 70, 110 + 140 * (noise[..., 1] > 1.5)) + 3 * noise[..., 0], mask


def texture_alone(mask, noise):
    return 128 + np.where(mask, 35, 3) * noise[..., 0], mask


def dark_in_a_round_field(mask, noise):
    inside = np.hypot(Y - 23.5, X - 23.5) < 23
    return inside * (np.where(mask, 150, 190) + 4 * noise[..., 0]), mask & inside


@pytest.mark.parametrize(
    "paint",
    [
        colours_of_one_luma,
        a_tint_under_shared_noise,
        middle_grey,
        dark_among_brighter_specks,
        texture_alone,
        dark_in_a_round_field,
    ],
)
def test_the_text_alone_solves_what_otsu_cannot(paint):
    tuning = tune(Dataset("painted", tuple(painted(paint, range(6)))), trials=250)
    unseen = list(painted(paint, range(10, 16)))
    assert mean_iou("otsu", unseen) < 0.5
    assert mean_iou(tuning.pipeline, unseen) > 0.75


def test_patches_are_enough():
    def patched(sample):
        row, column = np.argwhere(sample.truth.mask)[0]
        valid = (abs(Y - row) < 8) & (abs(X - column) < 8)
        return replace(sample, truth=Truth(sample.truth.mask & valid, valid=valid))

    tuning = tune(Dataset("patches", tuple(map(patched, discs(6).samples))), trials=250)
    assert mean_iou(tuning.pipeline, [draw(number) for number in range(10, 16)]) > 0.7
    assert "Scores are for those pixels alone" in tuning.summary


def test_a_truth_that_the_images_do_not_show_is_called_poor():
    samples = painted(lambda mask, noise: (128 + 20 * noise[..., 0], mask), range(6))
    assert "do not seem to separate" in tune(Dataset("noise", tuple(samples)), trials=60).summary
    assert "do not seem to separate" not in tune(discs(6), trials=60).summary


def disc_case(radius):
    mask = np.hypot(*(np.indices((160, 160)) - 80)) < radius
    return Case(str(radius), "", "", enter(mask * 100 + 50).frame, Target(mask, (), None))


@pytest.mark.parametrize("clean_up", ["remove-small min-size=300", "open se=disk:10"])
def test_erasing_costs_more_where_the_objects_size_varies(clean_up):
    def extra(radii):
        costs = Costs.on([disc_case(radius) for radius in radii], None)
        erasing, harmless = (Pipeline.parse(f"otsu | {last}") for last in (clean_up, "close"))
        return costs.of(erasing.steps) - costs.of(harmless.steps)

    assert extra([28, 29, 30, 31, 32]) == pytest.approx(0, abs=0.0005)
    assert extra([14, 20, 30, 45, 65]) > 0.02


def test_smaller_objects_are_expected_where_their_size_varies():
    steady, varied = (
        Costs.on([disc_case(radius) for radius in radii], None).least_likely_area
        for radii in ([28, 29, 30, 31, 32], [28, 30, 45, 60, 75])
    )
    assert np.pi * 20**2 < steady < np.pi * 28**2
    assert varied < np.pi * 10**2


@pytest.mark.parametrize(("held_out_gain", "taken"), [(0.1, True), (-0.1, False)])
def test_a_lead_must_be_surer_after_a_loss_on_held_out_images(held_out_gain, taken):
    cases = [disc_case(radius) for radius in range(10, 22)]

    def trial(text, scores):
        marks = {case: Mark(score, 1) for case, score in zip(cases, scores, strict=False)}
        return Trial(Pipeline.parse(text).steps, marks)

    errors = errors_after(trial("li", [0.5 + held_out_gain] * 4), trial("otsu", [0.5] * 4))
    # It leads by 0.15, which is 2.5 standard errors.
    start, rival = trial("otsu", [0.5] * 12), trial("li", [0.45, 0.85] * 6)
    assert (Standing(start, [rival], True, errors).choice() is rival) is taken


def test_plain_otsu_is_raced_on_all_images_even_where_a_recipe_leads():
    tuning = tune(discs(9, noise=20), trials=40)
    otsu = tuning.trials[tuning.trials["pipeline"] == "otsu"]
    assert str(tuning.start) != "otsu"
    assert otsu["images"].tolist() == [9]


def test_a_start_that_was_far_behind_comes_back_when_other_images_favour_it():
    def cases(samples):
        return [
            Case(s.name, "", s.name, enter(s.pixels).frame, Target(s.truth.mask, (), None))
            for s in samples
        ]

    clock = Clock(None, 150, None)
    with thread_pool(1) as pool:
        space = open_space(METRICS["iou"], ["bright"], in_colour=False)
        striped = cases(painted(middle_grey, range(6)))
        search = Search(space, striped, Runner(pool, 1, clock, lambda: None), 0)
        search.run(striped, 0.6)
        assert search.standing.start is None
        search.run(cases(discs(6, noise=8).samples), 1)
    assert search.standing.start.mean > 0.95


def test_the_summary_names_the_recipe_that_it_started_from():
    assert "The start is the recipe nuclei" in tune(discs(9, noise=20), trials=40).summary
    assert "recipe" not in tune(discs(9, noise=20), "gaussian | otsu", trials=4).summary


def test_a_result_is_offered_with_a_warning_after_a_loss_on_the_held_out_images():
    def summary(dataset):
        return tune(dataset, "threshold value=250", trials=30).summary

    dataset = discs(9, noise=8)
    aside = tune(dataset, "threshold", trials=1).aside_images
    dim = [replace(s, pixels=s.pixels // 2) if s.name in aside else s for s in dataset.samples]
    assert "before you rely on it" in summary(Dataset("dim", tuple(dim)))
    assert "before you rely on it" not in summary(dataset)


def test_a_large_lead_counts_however_much_it_varies():
    cases = [disc_case(radius) for radius in (10, 11, 12)]
    start, rival = (
        Trial(
            Pipeline.parse(text).steps, {c: Mark(s, 1) for c, s in zip(cases, scores, strict=True)}
        )
        for text, scores in (("otsu", [0.85, 0.8, 0.05]), ("li", [0.9, 0.9, 0.9]))
    )
    assert Standing(start, [rival], True).choice() is rival


def test_patches_that_a_recipe_fits_better_than_the_guess_keep_that_recipe():
    scene = open_dataset("demo:vessels").samples[0].load_picture().channels
    lines, samples = Pipeline.parse("vessels").run(scene).image, []
    for number, (row, column) in enumerate(np.argwhere(lines)[500::2500][:3]):
        valid = np.zeros_like(lines)
        valid[max(row - 24, 0) : row + 24, max(column - 24, 0) : column + 24] = True
        pixels = scene.copy()
        pixels[0, 0] = number
        samples.append(Drawn(str(number), "", "", pixels, Truth(lines & valid, valid=valid)))
    tuning = tune(Dataset("patches", tuple(samples)), trials=60)
    assert mean_iou(tuning.pipeline, [replace(samples[0], truth=Truth(lines))]) > 0.9


def test_a_recipe_that_fails_on_reduced_copies_is_still_tried_at_full_size(data):
    pages = open_dataset(data / "documents" / "dibco2010")
    tuning = tune(replace(pages, samples=pages.samples[::2]), trials=60)
    assert "laplacian-cut" in str(tuning.pipeline)


def test_specks_are_removed_though_they_hardly_lower_the_score():
    def speckled(mask, noise):
        big = np.kron(mask, np.ones((4, 4), bool))
        pixels = np.where(big, 180, 60) + np.kron(noise[..., 0], np.ones((4, 4)))
        pixels[[2, 2, 189], [2, 189, 2]] = 180
        return pixels, big

    tuning = tune(Dataset("specks", tuple(painted(speckled, range(6)))), trials=30)
    true = sum(ndimage.label(draw(number).truth.mask, np.ones((3, 3)))[1] for number in range(6))
    assert f"it finds {true} objects, where the truth has {true}." in tuning.summary
    assert tuning.trials["pipeline"][tuning.trials["chosen"]].tolist() == [str(tuning.pipeline)]
    assert len(tuning.trials) <= 30


def grains(number):
    """Labels that fill the image, with dark lines between them, under a slope of light."""
    random, (y, x) = np.random.default_rng(number), np.indices((96, 96))
    distances = [np.hypot(y - v, x - u) for v, u in random.uniform(0, 96, (9, 2))]
    nearest, labels = np.sort(distances, axis=0), np.argmin(distances, axis=0).astype(np.int32) + 1
    pixels = 90 + x - 50 * (nearest[1] - nearest[0] < 2) + random.normal(0, 2, y.shape)
    return Drawn(str(number), "", "", pixels.astype(np.uint8), Truth(labels > 0, labels=labels))


def test_grains_that_fill_the_image_are_found_by_their_boundaries():
    dataset = Dataset("grains", tuple(map(grains, range(6))))
    assert "tune with --metric object_f1" in tune(dataset, trials=30).summary
    pipeline, fresh = tune(dataset, metric="object_f1", trials=250).pipeline, grains(9)
    found = pipeline.run(fresh.pixels).image
    assert score(found, fresh.truth.labels, kind="labels").scores["object_f1"] > 0.85


def test_a_search_for_objects_minds_a_flooded_background():
    case = disc_case(12)
    flooded = np.where(case.truth.mask, 150, np.where(np.indices((160, 160))[0] < 50, 110, 50))
    case = replace(case, frame=enter(flooded, "bright").frame)
    with thread_pool(1) as pool:
        runner = Runner(pool, 1, Clock(None, 9, None), lambda: None)
        plain, steering = (
            runner.mark(Pipeline.parse("threshold value=80").steps, each, METRICS["object_f1"])
            for each in (case, for_objects(case))
        )
    assert plain.score == pytest.approx(2 / 3)
    assert steering.score < 0.8 * plain.score
