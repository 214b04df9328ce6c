import pytest
from small_datasets import own_methods_forgotten, write_dataset, write_plugin


@pytest.fixture
def blocks(tmp_path):
    """A dataset of three small images."""
    return write_dataset(tmp_path / "blocks")


@pytest.fixture
def plugin(tmp_path):
    """Writes a plugin file from its code. Methods that a test declares are gone after it."""
    with own_methods_forgotten():
        yield lambda code: write_plugin(tmp_path / "mine.py", code)


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing is most of a small report's time."""
    monkeypatch.setattr("morphlab.evaluation._report.writing._draw_figures", lambda *_: None)
