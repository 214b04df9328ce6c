"""The recipes that are built on this family's steps."""

from .._core import Recipe, register

register(
    Recipe(
        "vessels",
        "Thin, branching lines of either polarity: vessels, cracks, membranes and roots.",
        "channel name=green | field | enhance-lines | line-hysteresis",
        aliases=("cracks", "retina", "filaments", "neurites", "roots", "curvilinear"),
    )
)
