"""The decorator that declares a method, once, for everything that needs to know of it."""

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast, get_type_hints

from .arrays import as_image, check_objects
from .calling import Method
from .errors import MethodError, quote, suggest
from .kinds import Family, Kind, Polarity
from .parameters import Value, read_parameter
from .registry import register, registered_methods

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The arguments that a pipeline fills.
_CONTEXT = {
    "objects": 'Whether they are "bright" or "dark"; "auto" judges it from the image.',
    "white": "The level of white, if it is not to be told from the data.",
}
_USUAL_KINDS = {
    Family.PREPARATION: (Kind.GREY, Kind.GREY),
    Family.THRESHOLD: (Kind.GREY, Kind.MASK),
    Family.MORPHOLOGY: (Kind.ANY, Kind.ANY),
    Family.SKELETON: (Kind.MASK, Kind.SKELETON),
    Family.EDGE: (Kind.GREY, Kind.EDGES),
}


def method(
    family: str,
    *,
    name: str | None = None,
    takes: str | None = None,
    gives: str | None = None,
    polarity: str = "keeps",
    reference: str | None = None,
    source: str = "",
    skips_gaps: bool = False,
    grey_when: Mapping[str, tuple[Value, ...]] | None = None,
) -> Callable[[_Function], _Function]:
    """Make a function a pipeline step, and check its arguments on every call.

    The function takes a 2-D array, then parameters with defaults (see `Param`). If it has
    arguments named `objects` or `white`, a pipeline fills them with the polarity ("bright" or
    "dark") and the white level. It returns an array of the same shape, where true is object;
    a threshold may return just the number. The first line of its docstring is its help.

    Args:
        family: preparation, threshold, morphology, skeleton or edge.
        name: The step's name. By default the function's, with hyphens.
        takes: grey, mask or any. By default what is usual in the family.
        gives: grey, mask, skeleton, edges, or any for the kind that it took.
        polarity: What becomes of the polarity of a grey result: keeps, flips or bright.
        reference: The name of a built-in method whose results this one should have.
        source: Who described the method, and where.
        skips_gaps: The function leaves out NaN and infinite pixels itself. Otherwise it sees
            the nearest finite value in their place.
        grey_when: Values of parameters with which the result is grey, whatever `gives` says.
    """
    if callable(family):
        raise MethodError('@method needs a family, as in @method("threshold")')
    group = Family(_one_of("family", family, _USUAL_KINDS))
    usual_input, usual_output = _USUAL_KINDS[group]
    if reference is not None:
        _one_of("reference", reference, [m.name for m in registered_methods() if m.built_in])

    def declare(function: _Function) -> _Function:
        step_name = (name or function.__name__).replace("_", "-").lower()
        if not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", step_name):
            raise MethodError(f"{quote(step_name)} is no method name: use letters, digits and -")
        signature = inspect.signature(function)
        hints = get_type_hints(function, include_extras=True)
        try:
            parameters = tuple(
                read_parameter(argument, hints.get(argument.name))
                for argument in list(signature.parameters.values())[1:]
                if argument.name not in _CONTEXT
            )
        except MethodError as error:
            raise MethodError(f"{step_name}: {error}") from error
        declared = Method(
            name=step_name,
            family=group,
            takes=Kind(_one_of("takes", takes or usual_input, (Kind.GREY, Kind.MASK, Kind.ANY))),
            gives=Kind(_one_of("gives", gives or usual_output, Kind)),
            parameters=parameters,
            function=function,
            context=frozenset(_CONTEXT).intersection(signature.parameters),
            polarity=Polarity(_one_of("polarity", polarity, Polarity)),
            source=source,
            reference=reference,
            skips_gaps=skips_gaps,
            grey_when=grey_when or {},
        )
        register(declared)
        return cast(_Function, _checked(declared, signature))

    return declare


def _checked(declared: Method, signature: inspect.Signature) -> Callable[..., Any]:
    @functools.wraps(declared.function)
    def checked(*args: Any, **kwargs: Any) -> Any:
        given = signature.bind(*args, **kwargs).arguments
        try:
            values = {
                p.name: p.check(given[p.keyword]) if p.keyword in given else p.default
                for p in declared.parameters
            }
            image = as_image(next(iter(given.values())))
            objects, white = check_objects(given.get("objects", "auto")), given.get("white")
            if white is not None and not 0 < white < float("inf"):
                raise MethodError(f"white must be a number above 0, not {white}")
            return declared.call(image, values, objects, white)
        except MethodError as error:
            raise MethodError(f"{declared.name}: {error}") from error.__cause__

    # For help(): the annotations are too long to read, so what they say goes in the docstring.
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    vars(checked)["__signature__"] = inspect.Signature(bare)
    checked.__doc__ = "\n".join([inspect.getdoc(declared.function) or "", *_arguments(declared)])
    return checked


def _arguments(declared: Method) -> list[str]:
    told = {p.keyword: f"{p.declared.help} Allowed: {p.allowed}." for p in declared.parameters}
    told |= {name: words for name, words in _CONTEXT.items() if name in declared.context}
    return ["\nArgs:", *(f"    {name}: {words}" for name, words in told.items())] if told else []


def _one_of(what: str, word: str, options: Any) -> str:
    words = [str(option) for option in options]
    if word not in words:
        listed = f": it is one of {', '.join(words)}" if len(words) < 9 else ""
        raise MethodError(
            f"@method has no {what} {quote(word)}{listed}.{suggest(str(word), words)}"
        )
    return word
