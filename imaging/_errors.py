"""The error that this package raises."""


class ImageError(ValueError):
    """A file cannot be read or written. The text is the whole message for the user."""
