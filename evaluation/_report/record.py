"""What run.json says of a run."""

import platform
import re
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...methods._kernels import core_count
from .._running.stages import TIMING
from .._running.store import code_digest
from .outcome import Outcome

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
