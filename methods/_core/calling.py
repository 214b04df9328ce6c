"""A declared method, and the conventions that hold round every call of one."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import (
    Image,
    Mask,
    Objects,
    copy_mask,
    is_black_and_white,
    is_flat,
    mask_as_grey,
)
from .errors import MethodError, nearest, quote
from .findings import findings
from .gaps import common_region, fill_gaps, finite_pixels, nan_in_gaps, restore_gaps
from .kinds import Family, Kind, Polarity
from .parameters import Parameter, Value
from .plugin_calls import call_plugin, checked_result
from .polarity import judge_objects

NEEDS_MASK = "needs a mask, but gets a grey image: put a threshold such as otsu before it"
FLAT = "the image is flat, so it has no objects"

# Other tools' words for what our parameters measure.
_SYNONYMS = {
    "size": "area",
    "area": "size",
    **dict.fromkeys(("diameter", "feret", "feret-diameter"), "length"),
    **dict.fromkeys(("intensity", "brightness", "mean-intensity"), "mean"),
    "roundness": "circularity",
}


@dataclass(frozen=True, eq=False)
class Context:
    """What a pipeline knows besides the image. A function gets each field that it names."""

    objects: Objects = "auto"
    white: float | None = None
    region: Mask | None = None
    source: Image | None = None
    labelled: bool = False
    names: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    family: Family
    takes: Kind
    gives: Kind
    parameters: tuple[Parameter, ...]
    # The bare function. `call` is the way in.
    function: Callable[..., Any]
    # The fields of Context that the function wants.
    context: frozenset[str]
    polarity: Polarity
    source: str
    # For a plugin, the built-in method that it should agree with.
    reference: str | None
    skips_gaps: bool
    # Parameter values, by name, that make the result a grey image whatever `gives` says.
    grey_when: Mapping[str, tuple[Value, ...]]
    # See `method` for these.
    pointwise: bool = False
    judges: bool = False
    aliases: tuple[str, ...] = ()
    finds: Objects | None = None
    expects: Kind | None = None
    marks: str | None = None

    @cached_property
    def built_in(self) -> bool:
        return is_built_in(self.function)

    @property
    def summary(self) -> str:
        return " ".join(self._docstring[0].split())

    @property
    def definition(self) -> str:
        """The docstring between its summary and its example."""
        return self._docstring[2].partition("Example:\n")[0].strip()

    @property
    def _docstring(self) -> tuple[str, str, str]:
        return (inspect.getdoc(self.function) or "").partition("\n\n")

    def parameter(self, name: str) -> Parameter:
        spelt = name.replace("_", "-").lower()
        names = [parameter.name for parameter in self.parameters]
        if spelt in names:
            return self.parameters[names.index(spelt)]
        if spelt == "objects":
            raise MethodError("polarity is set with --objects, or by the step `objects are=dark`")
        takes = f"it takes {', '.join(names)}." if names else "it takes none."
        raise MethodError(f"no parameter {quote(name)}: {takes}{_suggestion(spelt, names)}")

    def call(self, image: Image, values: Mapping[str, Value], context: Context) -> Image:
        """Run on an array from `as_image`, with checked values for all parameters, by name."""
        if context.labelled and "labelled" not in self.context:
            image, context = image != 0, replace(context, labelled=False)
        thresholds = self.family is Family.THRESHOLD
        if image.dtype == bool and thresholds:
            findings().notes.append("the input is a mask already, and passes through")
            return copy_mask(image)
        if image.dtype == bool and self.takes in (Kind.GREY, Kind.CHANNELS):
            image, context = mask_as_grey(image), replace(context, objects="bright", white=255)
        valid = context.region
        if self.takes is not Kind.CHANNELS:
            valid = common_region(valid, finite_pixels(image))

        is_grey = image.dtype != bool and not context.labelled
        wants_mask = self._wants_mask(image)
        if is_grey and (wants_mask or thresholds) and _is_flat_within(image, valid):
            findings().notes.append(FLAT)
            image = np.zeros(image.shape, bool)
            if self.gives not in (Kind.LABELS, Kind.GREY):
                return image
        elif is_grey and wants_mask:
            if not is_black_and_white(image):
                raise MethodError(NEEDS_MASK)
            image = image != 0

        if context.objects == "auto" and self._wants_polarity:
            judged = "bright" if image.dtype == bool else judge_objects(image)
            context = replace(context, objects=judged)
        if valid is None:
            return self._invoke(image, values, context)
        if self.takes is Kind.CHANNELS:
            return restore_gaps(self._invoke(image, values, context), valid)
        context = replace(context, region=valid)
        return restore_gaps(self._call_within(image, valid, values, context), valid)

    def _wants_mask(self, image: Image) -> bool:
        """Floats cannot be labels, so a method for labels takes them for a mask."""
        return self.takes is Kind.MASK or (self.takes is Kind.LABELS and image.dtype.kind == "f")

    @property
    def _wants_polarity(self) -> bool:
        # A plugin's threshold may be just a number, at which we cut.
        cut_for_it = self.family is Family.THRESHOLD and not self.built_in
        return ("objects" in self.context or cut_for_it) and not self.judges

    def _call_within(
        self, image: Image, valid: Mask, values: Mapping[str, Value], context: Context
    ) -> Image:
        """Keep the gaps from the method's sight, in the way that its declaration allows."""
        floats = image.dtype.kind == "f"
        if self.pointwise and valid.any() and not (floats and self.skips_gaps):
            inside = self._invoke(image[valid][np.newaxis], values, replace(context, region=None))
            result = np.zeros(image.shape, inside.dtype)
            result[valid] = inside[0]
            return result
        if self.skips_gaps and (floats or self.family is Family.THRESHOLD):
            image = nan_in_gaps(image, valid)
        elif image.dtype == bool or context.labelled:
            # Continuing the objects would spoil a method that counts or joins their pixels.
            local = self.skips_gaps or self.family is Family.PREPARATION
            image = fill_gaps(image, valid) if local else restore_gaps(image, valid)
        else:
            image = fill_gaps(image, valid)
        return self._invoke(image, values, context)

    def _invoke(self, image: Image, values: Mapping[str, Value], context: Context) -> Image:
        arguments: dict[str, Any] = {each.keyword: values[each.name] for each in self.parameters}
        arguments |= {name: getattr(context, name) for name in self.context}
        if not self.built_in:
            returned = call_plugin(self.function, image, arguments)
            cuts_for = context.objects if self.family is Family.THRESHOLD else None
            return checked_result(returned, image, self.gives, cuts_for)
        result: Image = self.function(image, **arguments)
        return result


def is_built_in(function: Callable[..., Any]) -> bool:
    return (function.__module__ or "").startswith("morphlab.methods.")


def _suggestion(word: str, names: list[str]) -> str:
    """Bounds are compared without their `min-` or `max-`, which makes them all look alike."""
    stems, cutoff = {name: name for name in names}, 0.5
    if bound := re.match(r"(min|max)(?:imum)?-?(?=.)", word):
        own = {name[4:]: name for name in names if name.startswith(f"{bound[1]}-")}
        if own:
            word, stems, cutoff = word[bound.end() :], own, 0.6
    likely = (stem for stem in stems if stem.startswith(word) or stem == _SYNONYMS.get(word))
    meant = nearest(word, likely, 0) or nearest(word, stems, cutoff)
    return f" Did you mean '{stems[meant]}'?" if meant else ""


def _is_flat_within(image: Image, valid: Mask | None) -> bool:
    if valid is None:
        return is_flat(image)
    # A few rows nearly always show that it is not.
    parts = (image[::step][valid[::step]] for step in (len(image) // 8 + 1, 1))
    return all(not part.size or is_flat(part[np.newaxis]) for part in parts)
