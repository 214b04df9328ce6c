"""The errors that this package raises."""


class ImageError(ValueError):
    """A file cannot be read or written. The text is the whole message for the user."""


class IgnoreLabelError(ImageError):
    """A mask seems to hold an ignore label, and none was named."""
