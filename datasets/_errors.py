"""The error that this package raises."""


class DatasetError(ValueError):
    """A dataset cannot be opened, or a truth does not fit. The text is meant for the user."""
