import json

import pandas as pd
import pytest

from morphlab.imaging import write_image
from random_images import drawing


def test_json_and_csv_hold_the_same_spectrum(morphlab, tmp_path):
    table = tmp_path / "sizes.csv"
    found = json.loads(morphlab("granulometry", "demo:discs", "--json", "-o", table).out)
    rows = pd.read_csv(table)
    assert sorted(found["peaks"]) == [12, 24]
    assert found["radii"] == rows["radius"].tolist() == list(range(1, 36))
    assert found["spectrum"] == rows["spectrum"].tolist()
    assert rows["radius"][rows["peak"]].tolist() == [12, 24]


def test_the_chart_names_its_peaks(morphlab):
    lines = morphlab("granulometry", "demo:discs", "-p", "otsu", "--radii", "4..28:4").out
    assert "pixels lost" in lines
    assert [line.split()[0] for line in lines.splitlines() if "█ " in line and "peak" in line]
    assert "Peaks, strongest first: radius" in lines


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["demo:discs", "--radii", "9..3"], "--radii takes rising"),
        (["demo:discs", "--radii", "1..99999"], "from 0 to 999"),
        (["demo"], "one image"),
        (["missing.png"], "no such file"),
        (["demo:discs", "-o", "."], "is a folder"),
    ],
)
def test_bad_input_gets_one_message(morphlab, arguments, cause):
    [message] = morphlab("granulometry", *arguments, code=2).err.splitlines()
    assert cause in message


def test_the_input_is_never_overwritten(morphlab, tmp_path):
    image = tmp_path / "a.png"
    write_image(image, drawing(".#."))
    before = image.read_bytes()
    assert "is an input" in morphlab("granulometry", image, "-o", image, code=2).err
    assert image.read_bytes() == before
