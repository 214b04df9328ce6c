import numpy as np
import pytest
from PIL import Image
from small_datasets import scene

from morphlab.evaluation import EvaluationError, score
from morphlab.imaging import write_image

TRUTH = scene(0)[1]
SHIFTED = np.roll(TRUTH, 2, axis=1)
IOU = 14 / 18


def save(path, mask, form):
    labels = np.where(mask, 1 + (np.arange(48) > 24)[:, None], 0)
    pictures = {
        "0/1": Image.fromarray(mask.astype(np.uint8)),
        "1-bit": Image.fromarray(mask),
        "rgb": Image.fromarray(mask).convert("RGB"),
        "labels": Image.fromarray(labels.astype(np.uint16)),
        "black": Image.fromarray(~mask),
    }
    pictures.get(form, Image.fromarray(mask).convert("L")).save(
        path, "JPEG" if form == "jpeg" else "PNG"
    )
    return path


@pytest.mark.parametrize("form", ["0/1", "0/255", "1-bit", "rgb", "labels", "jpeg", "black"])
def test_a_mask_scores_the_same_however_it_was_saved(tmp_path, form):
    for forms in ((form, "0/255"), ("0/255", form)):
        found = score(
            save(tmp_path / "a.png", SHIFTED, forms[0]), save(tmp_path / "b.png", TRUTH, forms[1])
        )
        assert found.scores["iou"] == pytest.approx(IOU)
        colours = tuple("black" if each == "black" else "white" for each in forms)
        assert (found.predicted_objects, found.truth_objects) == colours
        assert ("mid-range" in found.results["message"][0]) == (form == "jpeg")


def test_an_ignore_label_is_asked_for_and_does_not_touch_the_prediction(tmp_path):
    labels = TRUTH.astype(np.uint8)
    labels[:, 24:26] = 255
    write_image(tmp_path / "truth.png", labels)
    paths = save(tmp_path / "a.png", SHIFTED, "0/255"), tmp_path / "truth.png"
    with pytest.raises(ValueError, match="--ignore-label 255"):
        score(*paths)
    assert score(*paths, ignore_label=255).scores["fp"] == 20
    assert score(paths[1], paths[1], ignore_label=255).scores["iou"] == 1


def test_folders_are_paired_and_their_colour_is_judged_once(tmp_path):
    nothing, everything = np.zeros_like(TRUTH), np.ones_like(TRUTH)
    pairs = {"a": (SHIFTED, TRUTH), "b": (nothing, nothing), "c": (everything, TRUTH)}
    pairs["d"] = (TRUTH[:40], TRUTH)
    for name, (predicted, truth) in pairs.items():
        write_image(tmp_path / "p" / f"{name}.png", ~predicted)
        write_image(tmp_path / "t" / f"{name}_gt.png", truth)
    write_image(tmp_path / "t" / "e_gt.png", TRUTH)
    found = score(tmp_path / "p", tmp_path / "t")
    each = [IOU, 1, TRUTH.mean()]
    assert list(found.results["iou"][:3]) == pytest.approx(each)
    assert found.scores["iou"] == found.scores["mean_iou"] == pytest.approx(np.mean(each))
    assert found.scores["pooled_iou"] == pytest.approx((280 + 320) / (360 + TRUTH.size))
    assert [found.scores[key] for key in ("images", "failed", "both_empty")] == [4, 1, 1]
    assert "without an image: " in " ".join(found.findings)


def test_a_grey_prediction_is_cut_where_asked(tmp_path):
    write_image(tmp_path / "a.png", np.where(TRUTH, 41, 40).astype(np.uint8))
    paths = tmp_path / "a.png", save(tmp_path / "b.png", TRUTH, "1-bit")
    assert score(*paths, threshold=40).scores["iou"] == 1
    assert score(*paths, threshold=41).scores["iou"] == 0
    assert score(*paths, threshold=40, predicted_objects="black").scores["tp"] == 0


def test_arrays():
    assert score(SHIFTED, TRUTH * 7).scores["iou"] == pytest.approx(IOU)
    assert score(SHIFTED * 0.7, TRUTH, threshold=0.5).scores["iou"] == pytest.approx(IOU)
    skeleton = score(SHIFTED, TRUTH, kind="skeleton").scores
    assert (skeleton["iou"], skeleton["objects_kept"], skeleton["recall"]) == (None, 1, 1)


@pytest.mark.parametrize(
    ("predicted", "truth", "message"),
    [
        (TRUTH[1:], TRUTH, r"\(47, 64\).*\(48, 64\)"),
        (TRUTH * 0.7, TRUTH, "prediction holds fractions"),
        (TRUTH, "truth.png", "two paths or two arrays"),
    ],
)
def test_arrays_that_cannot_be_scored(predicted, truth, message):
    with pytest.raises(EvaluationError, match=message):
        score(predicted, truth)
