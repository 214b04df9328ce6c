"""Choosing what to look at: a channel, a mix of channels, the field and the polarity."""

from . import polarity
from .channels import CHANNEL_NAMES, channel, mix, pick_channel
from .imaged_field import field
from .nuclear import nuclear_stain

__all__ = ["channel", "field", "mix", "nuclear_stain"]
