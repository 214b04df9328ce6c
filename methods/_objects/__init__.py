"""Separate objects: labelling, splitting, choosing and measuring them."""

__all__: list[str] = []
