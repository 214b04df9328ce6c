import threading

import pytest

from morphlab.methods import threads
from morphlab.methods._kernels import strips


def test_strips_cover_every_row_once_and_in_order(fine_strips):
    with threads(3):
        rows = strips.over_strips(range, (101, 50), 1)
    assert len(rows) > 3
    assert [row for strip in rows for row in strip] == list(range(101))


def test_one_thread_means_the_callers(fine_strips):
    with threads(1):
        used = strips.over_strips(lambda *_: threading.get_ident(), (101, 50), 1)
    assert set(used) == {threading.get_ident()}


@pytest.mark.parametrize(("quota", "cores"), [("150000 100000\n", 2), ("max 100000\n", 64)])
def test_a_containers_quota_limits_the_cores(quota, cores, tmp_path, monkeypatch):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(strips, "_QUOTA_FILE", tmp_path / "cpu.max")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert strips.core_count() == cores
