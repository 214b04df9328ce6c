"""What methods and pipelines raise when they are asked for something that cannot be done."""

from collections.abc import Iterable
from difflib import get_close_matches

_LONGEST_QUOTE = 60


class MethodError(ValueError):
    """A method cannot work with this array or parameter. The text is meant for the user."""


class PipelineError(MethodError):
    """A pipeline is wrong as written, or its steps do not fit together."""


def quote(text: object) -> str:
    """The user's own words for a message: short, and with control characters spelt out."""
    words = str(text)
    return repr(words if len(words) <= _LONGEST_QUOTE else words[:_LONGEST_QUOTE] + "…")


def nearest(word: str, options: Iterable[str], cutoff: float = 0.5) -> str | None:
    """The option that `word` was most likely meant to be."""
    matches = get_close_matches(word[:_LONGEST_QUOTE], list(options), n=1, cutoff=cutoff)
    return matches[0] if matches else None


def suggest(word: str, options: Iterable[str], cutoff: float = 0.5) -> str:
    """A sentence to append to a message, or nothing if no option is near."""
    match = nearest(word, options, cutoff)
    return f" Did you mean '{match}'?" if match else ""
