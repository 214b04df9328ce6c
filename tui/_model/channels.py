"""The steps that choose among a picture's channels."""

from ...imaging._pictures import Picture
from ...methods._colour import CHANNEL_NAMES
from ...methods._core import RGB
from ...methods._pipeline import Step, built_in_step


def channel_step(name: str) -> Step:
    return built_in_step("channel").with_value("name", name)


def channel_steps(picture: Picture) -> list[Step]:
    """One for each channel, and in a colour picture for each that can be derived."""
    if picture.channels is None:
        return []
    if picture.channel_names == RGB:
        return [channel_step(name) for name in CHANNEL_NAMES]
    return [channel_step(str(index + 1)) for index in range(picture.channels.shape[2])]
