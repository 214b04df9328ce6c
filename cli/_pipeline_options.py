"""Running a pipeline file with the options that it was made with."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar, cast

from ._console import note

_Objects = TypeVar("_Objects", bound=str)
_Channel = TypeVar("_Channel", bound=str | None)


def with_saved_options(
    pipelines: Sequence[str | None], objects: _Objects, channel: _Channel
) -> tuple[_Objects, _Channel]:
    """`--objects` and `--channel` as given, or else as the only pipeline's file has them."""
    from .._support import read_text
    from ..methods._pipeline import SavedOptions

    for name in [text.strip()[1:] for text in pipelines if text and text.lstrip()[:1] == "@"]:
        try:
            # A pipe can be read only once, and that is for the pipeline itself.
            path = Path(name).expanduser()
            saved = SavedOptions.find(read_text(path) if path.is_file() else "")
        except (OSError, ValueError, RuntimeError):
            continue  # Loading the pipeline says what is wrong.
        lacking = SavedOptions(
            saved.objects if objects == "auto" else "auto", None if channel else saved.channel
        )
        if str(lacking) and len(pipelines) > 1:
            note(f"{name} was made with {lacking}, which this command lacks.")
        elif str(lacking):
            note(f"Using {lacking}, as {name} says.")
            objects = cast(_Objects, saved.objects if objects == "auto" else objects)
            channel = cast(_Channel, channel or saved.channel)
    return objects, channel
