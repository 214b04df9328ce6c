"""The terminal explorer. It has no Python interface."""

import os

# Textual reads this when it is imported. At its usual 60, a result that is ready just after one
# frame would wait 16 ms for the next. Frames are drawn only when something has changed.
os.environ.setdefault("TEXTUAL_FPS", "240")

__all__: list[str] = []
