"""What run.json says of a run, and the CSV form of its tables."""

import platform
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..._support import spreadsheet_safe
from ...methods._core import format_value
from ...methods._kernels import core_count
from .._running.stages import TIMING
from .._running.store import code_digest
from .outcome import Outcome

if TYPE_CHECKING:
    from pandas import DataFrame

_LIBRARIES = ("morphlab", "numpy", "numba", "scipy", "scikit-image", "pandas")


@dataclass(frozen=True)
class Machine:
    system: str
    processor: str
    cores: int
    python: str

    @classmethod
    def here(cls) -> "Machine":
        processor = platform.machine()
        with suppress(OSError):
            found = re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())
            processor = found[1] if found else processor
        return cls(platform.system(), processor, core_count(), platform.python_version())

    def __str__(self) -> str:
        return f"{self.processor} ({self.cores} cores), {self.system}, Python {self.python}"


def library_versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


def record(outcome: Outcome) -> dict[str, Any]:
    settings, dataset = outcome.settings, outcome.settings.dataset
    return {
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "dataset": {
            "name": dataset.name,
            "images": len(dataset.samples),
            "findings": dataset.findings,
        },
        "settings": {
            "objects": settings.objects,
            "reference": settings.reference,
            "jobs": settings.jobs,
            "scheduler": settings.scheduler,
            # With recipes and defaults written out, as a later version may change them.
            "pipelines": {
                trial.name: {
                    side: " | ".join(
                        str(step.spelt_out()) for step in trial.pipeline(side).expanded(side).steps
                    )
                    for side in ("bright", "dark")
                }
                for trial in settings.trials
            },
        },
        "timing": TIMING,
        "versions": library_versions(),
        "code_sha256": code_digest(),
        "machine": asdict(Machine.here()),
    }


def write_csv(table: "DataFrame", path: Path) -> None:
    """With every digit, and no text that a spreadsheet would run."""
    import pandas as pd

    text = [name for name in table if pd.api.types.is_string_dtype(table[name].dtype)]
    digits: Callable[[Any], str] = format_value
    with path.open("w", encoding="utf-8", newline="") as file:
        for start in range(0, len(table), 5000):
            part = table.iloc[start : start + 5000]
            part = part.assign(
                **{str(name): part[name].map(spreadsheet_safe, "ignore") for name in text}
            )
            part.to_csv(
                file, header=not start, index=False, float_format=digits, lineterminator="\n"
            )
