"""A declared method, and the conventions that hold round every call of one."""

import inspect
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import Image, Objects, as_image, copy_mask, is_black_and_white, is_flat, mask_as_grey
from .errors import MethodError, quote, suggest
from .findings import cut, findings
from .gaps import fill_gaps, finite_pixels, restore_gaps
from .kinds import Family, Kind, Polarity
from .parameters import Parameter, Value
from .polarity import judge_objects

NEEDS_MASK = "needs a mask, but gets a grey image: put a threshold such as otsu before it"
FLAT = "the image is flat, so it has no objects"


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    family: Family
    takes: Kind
    gives: Kind
    parameters: tuple[Parameter, ...]
    # The bare function. `call` is the way in.
    function: Callable[..., Any]
    # Which of `objects` and `white` the function wants from the pipeline.
    context: frozenset[str]
    polarity: Polarity
    source: str
    # For a plugin, the built-in method that it should agree with.
    reference: str | None
    skips_gaps: bool
    # Parameter values, by name, that make the result a grey image whatever `gives` says.
    grey_when: Mapping[str, tuple[Value, ...]]

    @property
    def built_in(self) -> bool:
        return self.function.__module__.startswith("morphlab.methods.")

    @property
    def summary(self) -> str:
        return " ".join(self._docstring[0].split())

    @property
    def definition(self) -> str:
        """The docstring after its summary."""
        return self._docstring[2]

    @property
    def _docstring(self) -> tuple[str, str, str]:
        return (inspect.getdoc(self.function) or "").partition("\n\n")

    def parameter(self, name: str) -> Parameter:
        spelt = name.replace("_", "-").lower()
        names = [parameter.name for parameter in self.parameters]
        if spelt in names:
            return self.parameters[names.index(spelt)]
        if spelt == "objects":
            raise MethodError("polarity is set for the whole pipeline, with --objects")
        takes = f"it takes {', '.join(names)}." if names else "it takes none."
        raise MethodError(f"no parameter {quote(name)}: {takes}{suggest(spelt, names)}")

    def call(
        self, image: Image, values: Mapping[str, Value], objects: Objects, white: float | None
    ) -> Image:
        """Run on an array from `as_image`, with checked values for all parameters, by name."""
        if image.dtype == bool and self.family is Family.THRESHOLD:
            findings().notes.append("the input is a mask already, and passes through")
            return copy_mask(image)
        if image.dtype == bool and self.takes is Kind.GREY:
            image, objects, white = mask_as_grey(image), "bright", 255
        if image.dtype != bool and (self.takes is Kind.MASK or self.family is Family.THRESHOLD):
            if is_flat(image):
                findings().notes.append(FLAT)
                return np.zeros(image.shape, bool)
            if self.takes is Kind.MASK:
                if not is_black_and_white(image):
                    raise MethodError(NEEDS_MASK)
                image = image != 0
        if objects == "auto" and ("objects" in self.context or self.family is Family.THRESHOLD):
            objects = "bright" if image.dtype == bool else judge_objects(image)

        valid = finite_pixels(image)
        if valid is not None and not self.skips_gaps:
            image = fill_gaps(image, valid)
        arguments: dict[str, Any] = {each.keyword: values[each.name] for each in self.parameters}
        arguments |= {
            k: v for k, v in (("objects", objects), ("white", white)) if k in self.context
        }
        if self.built_in:
            result: Image = self.function(image, **arguments)
        else:
            result = self._call_plugin(image, arguments, objects)
        return result if valid is None else restore_gaps(result, valid)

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
        if returned.shape != image.shape:
            raise MethodError(f"returned shape {returned.shape} for an image of {image.shape}")
        result = as_image(returned)
        if self.gives is Kind.GREY:
            return mask_as_grey(result) if result.dtype == bool else result
        if result.dtype == bool or (self.gives is Kind.ANY and image.dtype != bool):
            return result
        if is_flat(result) or is_black_and_white(result):
            return result.astype(bool)
        hint = "a number or a mask" if thresholds else "a mask"
        raise MethodError(f"returned grey levels, but should return {hint}")
