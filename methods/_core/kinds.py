"""The words in which a method is described."""

from enum import StrEnum

from .arrays import Objects


class Family(StrEnum):
    COLOUR = "colour"
    PREPARATION = "preparation"
    THRESHOLD = "threshold"
    MORPHOLOGY = "morphology"
    SKELETON = "skeleton"
    EDGE = "edge"
    OBJECTS = "objects"
    RECIPE = "recipe"


class Kind(StrEnum):
    """What an array stands for. Masks, skeletons and edges are bool."""

    # Rows × columns × channels. Only a pipeline's first step can take them.
    CHANNELS = "channels"
    GREY = "grey"
    MASK = "mask"
    SKELETON = "skeleton"
    EDGES = "edges"
    # A number from 1 for each object, in int32, with 0 for background.
    LABELS = "labels"
    # As what a method takes: grey or a mask. As what it gives: whichever it took.
    ANY = "any"


class Polarity(StrEnum):
    """What a method does to the polarity of a grey image."""

    KEEPS = "keeps"
    FLIPS = "flips"
    BRIGHT = "bright"
    # It is judged again from the result, unless the user or an earlier step has settled it.
    JUDGED = "judged"
    # The step's one parameter states it.
    STATED = "stated"

    def after(self, objects: Objects) -> Objects:
        if self is Polarity.FLIPS:
            return "bright" if objects == "dark" else "dark"
        return "bright" if self is Polarity.BRIGHT else objects
