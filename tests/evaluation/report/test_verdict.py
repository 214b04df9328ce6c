"""Each sentence of the verdict, against data whose answer is known."""

import re

import numpy as np
import tifffile
from PIL import Image

from morphlab.datasets import open_dataset
from morphlab.evaluation import evaluate
from morphlab.evaluation._metrics import legend
from morphlab.imaging import write_image
from morphlab.methods._core import Kind
from small_datasets import scene, write_dataset


def run(dataset, pipelines, **options):
    return evaluate(dataset, pipelines, **{"jobs": 0, "reference": False, **options})


def test_few_images_give_wins_and_the_best_for_each_but_no_test(blocks, tmp_path, no_figures):
    write_image(blocks / "images" / "2.png", scene(2)[0] // 2)
    pipelines = ["threshold value=125 | open", "otsu", "guo-hall", "zhang-suen"]
    found = run(blocks, pipelines, output=tmp_path / "out")
    text = found.report.read_text()
    assert found.verdict.count("3 images are too few to rank") == 1
    assert "It wins on 1 of the 3, and its worst score is 0.997, on 0.png." in found.verdict
    assert "on 1.png, threshold value=125 | open (1.000); on 2.png, otsu (0.997)." in found.verdict
    assert not re.search("≈|interval|paired", text)


def test_enough_images_give_an_interval_and_a_test(tmp_path):
    found = run(write_dataset(tmp_path, 10), ["otsu | open", "otsu", "mean | open"])
    assert "(95% interval 1.000 to 1.000) on 10 images" in found.verdict
    assert "ahead of 1 of the 2 others, but not of mean | open" in found.verdict
    assert "too few" not in found.verdict


def test_planes_are_samples_but_one_stack_is_too_few_to_rank(tmp_path):
    images, masks = zip(*map(scene, range(12)), strict=True)
    for folder, planes in (("images", images), ("masks", np.array(masks, np.uint8) * 255)):
        (tmp_path / folder).mkdir()
        tifffile.imwrite(tmp_path / folder / "a.tif", np.array(planes))
    found = run(open_dataset(tmp_path, page="all"), ["otsu | open", "otsu"])
    assert list(found.results["plane"][::2]) == list(range(1, 13))
    assert "of 1.000 on 12 planes of 1 file." in found.verdict
    assert "1 file is too few" in found.verdict


def test_only_the_region_is_scored(blocks):
    rows = run(open_dataset(blocks, region="0,0,30,48"), "otsu").results
    assert list(rows["iou"]) == [1] * 3
    assert list(rows[["tp", "fp", "fn", "tn"]].sum(axis=1)) == [30 * 48] * 3


def test_partial_truth_is_told_for_each_image(blocks, tmp_path, no_figures):
    labels = scene(0)[1].astype(np.uint8)
    labels[12:] = 7
    write_image(blocks / "masks" / "0.png", labels)
    found = run(open_dataset(blocks, ignore_label=7), "otsu", output=tmp_path / "out")
    assert "in 1 of 3 images with truth, it covers 25.00% of the pixels" in found.verdict
    assert "| `0.png` | 25.00% |\n| `1.png` | 100% |" in found.report.read_text()


def test_methods_without_a_reference_are_counted_and_lines_agree_by_lines(
    blocks, plugin, tmp_path, no_figures
):
    path = plugin("@method('threshold')\ndef mine(image): return 125")
    pipelines = ["mine | open", "shading", "zhang-suen"]
    found = run(blocks, pipelines, plugins=[path], reference=True, output=tmp_path / "out")
    assert "No reference: 1 method (mine) and 1 recipe (shading)." in found.verdict
    thin = found.summary.set_index("method").loc["zhang-suen"]
    assert thin["mean_line_agreement"] < 0.9 < 0.98 < thin["mean_pixel_agreement"]
    table = found.report.read_text().split("## Agreement")[1].split("##")[0]
    [line] = [each for each in table.splitlines() if "zhang-suen" in each]
    assert max(map(float, re.findall(r"([\d.]+)%", line))) < 90


def test_channels_are_tried_on_the_pictures_that_have_them(blocks, monkeypatch):
    from morphlab.methods._core import look_up

    few = [look_up(name) for name in ("channel", "objects", "otsu")]
    monkeypatch.setattr("morphlab.evaluation._plan.registered", lambda: few)
    image, truth = scene(1)
    noise = np.random.default_rng(0).integers(0, 256, (2, *truth.shape), np.uint8)
    Image.fromarray(np.dstack([*noise, image])).save(blocks / "images" / "1.png")
    found = run(blocks, None)
    tried = found.results[found.results["method"] != "otsu"]
    assert set(tried["image"]) == {"1.png"}
    assert list(found.summary.dropna(subset="rank")["method"]) == ["otsu"]
    usual = found.results.set_index(["image", "method"]).loc[("1.png", "otsu"), "iou"]
    assert (
        "Best channel: blue, in which Otsu has a mean IoU of 0.997 on 1 image with channels, "
        f"against {usual:.3f} in the usual grey"
    ) in found.verdict
    assert "channel" not in run(open_dataset(blocks, channel="blue"), None).verdict


def test_touching_instances_are_counted_ranked_and_drawn(tmp_path):
    rows, columns = np.mgrid[:120, :70]
    labels = np.zeros(rows.shape, np.uint16)
    for number, (y, x) in enumerate([(y, x) for y in (20, 60, 100) for x in (25, 44)], 1):
        labels[np.hypot(rows - y, columns - x) <= 11] = number
    write_image(tmp_path / "set/images/a.png", np.where(labels, 200, 40).astype(np.uint8))
    write_image(tmp_path / "set/masks/a.png", labels)
    found = run(tmp_path / "set", ["otsu", "label", "split"])
    counts = found.results[["object_count", "truth_object_count", "merges"]]
    assert counts.to_numpy().tolist() == [[3, 6, 3], [3, 6, 3], [6, 6, 0]]
    assert "Best for labels: split, run as otsu | split, with a mean object F1 of 1.000" in (
        found.verdict
    )
    report = run(tmp_path / "set", "otsu", output=tmp_path / "out").report
    for name, merged in (("worst-cases.png", False), ("worst-objects.png", True)):
        picture = np.asarray(Image.open(report.parent / "figures" / name).convert("RGB"))[150:]
        assert (picture == legend(Kind.LABELS)["merged"]).all(axis=2).any() == merged


def test_labels_from_plain_otsu_point_to_the_better_mask():
    assert "add -p 'shading | label'." in run("demo:grains", ["shading", "label"]).verdict
    assert "add -p" not in run("demo:grains", ["otsu", "label"]).verdict


def test_an_image_without_a_pixel_that_counts_has_no_score(blocks):
    labels = scene(0)[1].astype(np.uint8)
    labels[:, :30] = 7
    write_image(blocks / "masks" / "0.png", labels)
    found = run(open_dataset(blocks, ignore_label=7, region="0,0,30,48"), "otsu")
    assert list(found.results["iou"].isna()) == [True, False, False]
    assert "0.png: every pixel is ignored or outside the region" in " ".join(found.notes)
