"""Compiling the kernels that are likely to be needed next, while the user looks at a result.

It runs in another process, which fills the cache on disk. In a thread, compiling would hold the
GIL and Numba's lock, and so delay both the keys and the kernel that is needed now.
"""

import threading
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module

import numpy as np

from ...evaluation._metrics import METRICS, Target, single_score
from ...imaging._overlays import Pixels
from ...methods import MethodError, Pipeline
from ...methods._core import Family, Kind, registered
from ...methods._objects import measure_objects
from ...methods._pipeline import built_in_step
from .background import Background

# In the order of the usual way: try-all, then the search for a pipeline, then measuring.
_FAMILIES = (Family.THRESHOLD, Family.PREPARATION, Family.MORPHOLOGY, Family.RECIPE, Family.OBJECTS)


class Warmer(Background[bool]):
    def __init__(self) -> None:
        super().__init__()
        self._started = False

    def start(self, image: Pixels) -> None:
        """Only the first call counts. The process ends with its work."""
        if not self._started:
            self._started = True
            threading.Thread(target=self._run, args=(image.dtype.name,), daemon=True).start()

    def _run(self, dtype: str) -> None:
        import_module("scipy.ndimage")  # The tools for drawing run on the screen's own thread.
        self.ask(threading.Event(), warm, dtype)
        self.close()


def warm(dtype: str) -> Iterator[bool]:
    """Run the likely steps on a small image of that type, and on its blur."""
    y, x = np.mgrid[:64, :64]
    discs = np.hypot(y % 32 - 16, x % 32 - 16) < 9
    image: Pixels = (40 + 60 * discs + (y * 7 + x * 13) % 23).astype(dtype)
    single_score(METRICS["iou"], discs, Kind.MASK, Target(discs))
    for family in _FAMILIES:
        before = ("otsu",) if family in (Family.MORPHOLOGY, Family.OBJECTS) else ("gaussian",)
        for entry in registered():
            if entry.family is family:
                with suppress(MethodError):
                    Pipeline(tuple(map(built_in_step, (*before, entry.name)))).run(image)
    measure_objects(discs.astype(np.int32), {"": image})
    yield True
