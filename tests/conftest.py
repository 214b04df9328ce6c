import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from small_datasets import own_methods_forgotten, write_plugin

# Seeded, and with no deadline: a kernel's first call compiles it.
settings.register_profile(
    "morphlab",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("morphlab")


def pytest_collection_modifyitems(items):
    # The longest test goes first, or the other cores would wait for it at the end.
    items.sort(key=lambda item: item.path.name != "test_bounds.py")


@pytest.fixture(scope="session")
def data():
    """The folder of public test data. Tests that ask for it skip when it is absent."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("MORPHLAB_DATA", default)).resolve()
    if not folder.is_dir():
        pytest.skip("no test data: set MORPHLAB_DATA")
    return folder


@pytest.fixture
def fine_strips(monkeypatch):
    """Cut even small images into strips, as large ones are."""
    monkeypatch.setattr("morphlab.methods._kernels.strips._LEAST_NANOSECONDS", 1)


@pytest.fixture
def morphlab(capsys):
    """Run the command in this process, check its exit code, and give what it printed."""
    from morphlab.cli._main import main

    def run(*arguments, code=0):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert ended.value.code == code, printed.err
        return printed

    return run


@pytest.fixture
def plugin(tmp_path):
    """Writes a plugin file from its code. Methods that a test declares are gone after it."""
    with own_methods_forgotten():
        yield lambda code: write_plugin(tmp_path / "mine.py", code)
