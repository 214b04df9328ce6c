"""A declared method, and the conventions that hold round every call of one."""

import inspect
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import (
    Image,
    Mask,
    Objects,
    as_image,
    copy_mask,
    is_black_and_white,
    is_flat,
    mask_as_grey,
)
from .errors import MethodError, quote, suggest
from .findings import cut, findings
from .gaps import common_region, fill_gaps, finite_pixels, nan_in_gaps, restore_gaps
from .kinds import Family, Kind, Polarity
from .parameters import Parameter, Value
from .polarity import judge_objects

NEEDS_MASK = "needs a mask, but gets a grey image: put a threshold such as otsu before it"
FLAT = "the image is flat, so it has no objects"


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

    @property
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
        raise MethodError(f"no parameter {quote(name)}: {takes}{suggest(spelt, names)}")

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

        wants_mask = self.takes is Kind.MASK or (
            self.takes is Kind.LABELS and image.dtype.kind == "f"
        )
        if image.dtype != bool and not context.labelled and (wants_mask or thresholds):
            if _is_flat_within(image, valid):
                findings().notes.append(FLAT)
                image = np.zeros(image.shape, bool)
                if self.gives not in (Kind.LABELS, Kind.GREY):
                    return image
            elif wants_mask:
                if not is_black_and_white(image):
                    raise MethodError(NEEDS_MASK)
                image = image != 0
        # A plugin's threshold may be just a number, at which we cut.
        wants_polarity = "objects" in self.context or (thresholds and not self.built_in)
        if context.objects == "auto" and wants_polarity and not self.judges:
            judged = "bright" if image.dtype == bool else judge_objects(image)
            context = replace(context, objects=judged)
        if valid is None or self.takes is Kind.CHANNELS:
            result = self._invoke(image, values, context)
        else:
            result = self._call_within(image, valid, values, replace(context, region=valid))
        return result if valid is None else restore_gaps(result, valid)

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
            return self._call_plugin(image, arguments, context.objects)
        result: Image = self.function(image, **arguments)
        return result

    def _place_of(self, error: Exception) -> str:
        """The last line of the plugin's own file that the error passed through."""
        file = getattr(getattr(self.function, "__code__", None), "co_filename", "")
        lines = [
            at.lineno for at in traceback.extract_tb(error.__traceback__) if at.filename == file
        ]
        return f" ({Path(file).name}, line {lines[-1]})" if lines else ""

    def _call_plugin(self, image: Image, arguments: dict[str, Any], objects: Objects) -> Image:
        """Other people's code gets its own copy and plain footprints, and is checked after."""
        plain = {
            name: np.array(v.footprint) for name, v in arguments.items() if hasattr(v, "footprint")
        }
        try:
            returned = self.function(image.copy(), **(arguments | plain))
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise MethodError(f"raised {cause}{self._place_of(error)}") from error
        thresholds = self.family is Family.THRESHOLD
        if thresholds and isinstance(returned, int | float | np.integer | np.floating):
            if not np.isfinite(returned):
                raise MethodError(f"returned {returned} as its threshold")
            return cut(image, np.asarray(returned).item(), objects)
        if not isinstance(returned, np.ndarray):
            raise MethodError(f"returned {type(returned).__name__}, not an array")
        if returned.shape != image.shape[:2]:
            raise MethodError(f"returned shape {returned.shape} for an image of {image.shape}")
        result = as_image(returned)
        if self.gives is Kind.LABELS:
            if result.dtype.kind == "f" or not 0 <= result.min() <= result.max() < 2**31:
                raise MethodError("returned no labels: they are whole numbers from 0")
            return result.astype(np.int32)
        if self.gives is Kind.GREY:
            return mask_as_grey(result) if result.dtype == bool else result
        if result.dtype == bool or (self.gives is Kind.ANY and image.dtype != bool):
            return result
        if is_flat(result) or is_black_and_white(result):
            return result.astype(bool)
        hint = "a number or a mask" if thresholds else "a mask"
        raise MethodError(f"returned grey levels, but should return {hint}")


def is_built_in(function: Callable[..., Any]) -> bool:
    return (function.__module__ or "").startswith("morphlab.methods.")


def _is_flat_within(image: Image, valid: Mask | None) -> bool:
    if valid is None:
        return is_flat(image)
    # A few rows nearly always show that it is not.
    parts = (image[::step][valid[::step]] for step in (len(image) // 8 + 1, 1))
    return all(not part.size or is_flat(part[np.newaxis]) for part in parts)
