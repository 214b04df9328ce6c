"""What an evaluation raises."""


class EvaluationError(ValueError):
    """An evaluation cannot be done as asked. The text is the whole message for the user."""


class StoppedError(EvaluationError):
    """An evaluation was asked to stop. What it had finished is kept in its output folder."""
