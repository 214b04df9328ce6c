import pytest

from small_datasets import write_dataset


@pytest.fixture
def blocks(tmp_path):
    """A dataset of three small images."""
    return write_dataset(tmp_path / "blocks")


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing is most of a small report's time."""
    monkeypatch.setattr("morphlab.evaluation._report.writing._draw_figures", lambda *_: None)
