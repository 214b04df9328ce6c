"""Choosing what to look at: a channel, a mix of channels, the field and the polarity."""

__all__: list[str] = []
