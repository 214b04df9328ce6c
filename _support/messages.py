"""Wording that every layer's messages share."""

from .escaping import printable


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def is_ours(error: BaseException) -> bool:
    """Whether morphlab raised it, with a text that is meant for the user."""
    return type(error).__module__.startswith("morphlab.")


def describe_error(error: BaseException) -> str:
    """Any error's cause, on one line."""
    if isinstance(error, OSError):
        cause = error.strerror or str(error)
        text = f"{error.filename}: {cause}" if error.filename else cause
    elif isinstance(error, MemoryError):
        text = "out of memory"
    else:
        text = str(error) if is_ours(error) else f"{type(error).__name__}: {error}"
    return printable(text)
