import pytest

from morphlab._support import gather_notes


@pytest.mark.parametrize(
    ("remarks", "lines"),
    [
        (
            [("a", "", "3 pixels are left out"), ("b", "", "1,200 pixels are left out")],
            ["a and b: 3 pixels are left out (the numbers are those of a)."],
        ),
        (
            [("a", "li", "flat"), ("a", "yen", "flat"), ("b", "mean", "flat"), ("c", "", "odd")],
            ["c: odd.", "li and yen on a: flat.", "mean on b: flat."],
        ),
    ],
)
def test_repeated_notes_become_one_line(remarks, lines):
    assert list(map(str, gather_notes(remarks))) == lines
