"""The terminal explorer. It has no Python interface."""

__all__: list[str] = []
