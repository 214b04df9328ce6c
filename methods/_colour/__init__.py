"""Choosing what to look at: a channel, a mix of channels, the field and the polarity."""

from . import polarity
from .channels import CHANNEL_NAMES, channel, mix, pick_channel

__all__ = ["channel", "mix"]
