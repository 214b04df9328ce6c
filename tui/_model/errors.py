"""The explorer's own error."""


class RefusedError(ValueError):
    """A key or a typed name cannot be used now. The message says why."""
