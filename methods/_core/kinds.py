"""The words in which a method is described."""

from enum import StrEnum

from .arrays import Objects


class Family(StrEnum):
    PREPARATION = "preparation"
    THRESHOLD = "threshold"
    MORPHOLOGY = "morphology"
    SKELETON = "skeleton"
    EDGE = "edge"
    RECIPE = "recipe"


class Kind(StrEnum):
    """What an array stands for. All but GREY are bool."""

    GREY = "grey"
    MASK = "mask"
    SKELETON = "skeleton"
    EDGES = "edges"
    # As what a method takes: grey or a mask. As what it gives: whichever it took.
    ANY = "any"


class Polarity(StrEnum):
    """What a method does to the polarity of a grey image."""

    KEEPS = "keeps"
    FLIPS = "flips"
    BRIGHT = "bright"

    def after(self, objects: Objects) -> Objects:
        if self is Polarity.FLIPS:
            return "bright" if objects == "dark" else "dark"
        return "bright" if self is Polarity.BRIGHT else objects
