"""The options that say how images and their truth are read, declared once for all commands."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, cast

from typer import BadParameter, Option

from ._console import note
from ._options import PluginOption

if TYPE_CHECKING:
    from ..datasets import Dataset
    from ..imaging._pictures import ReadOptions

_CHANNEL = "One channel instead of the luma: a colour, a stain, a number or the file's own name."
_PAGE = "The page of multi-page files, counted from 1, or all for every plane."
_REGION = "Only these pixels count: a mask, a folder of masks paired by name, or a rectangle."
_CLASS = "The class that is foreground: a number, #rrggbb or a name. May be repeated."


def _check_page(text: str | None) -> str | None:
    word = text and text.strip().lower()
    if word is not None and word != "all" and not (word.isdecimal() and int(word) > 0):
        raise BadParameter(f"it is a page from 1 up, or all, not {text!r}")
    return word


@dataclass(frozen=True)
class Truths:
    masks: Annotated[
        Path | None,
        Option("--masks", metavar="DIR", help="The folder of truth, if it is not found alone."),
    ] = None
    truth_objects: Annotated[
        Literal["auto", "white", "black"],
        Option("--truth-objects", case_sensitive=False, help="The colour of objects in the truth."),
    ] = "auto"
    truth_class: Annotated[
        list[str] | None, Option("--truth-class", metavar="VALUE", help=_CLASS)
    ] = None
    ignore_label: Annotated[
        int | None,
        Option("--ignore-label", metavar="N", help="Pixels of this truth value are not scored."),
    ] = None


@dataclass(frozen=True)
class Reading:
    objects: Annotated[
        Literal["auto", "bright", "dark"],
        Option("--objects", case_sensitive=False, help="Whether the objects are bright or dark."),
    ] = "auto"
    channel: Annotated[str | None, Option("--channel", metavar="NAME", help=_CHANNEL)] = None
    page_text: Annotated[
        str | None, Option("--page", metavar="N|all", help=_PAGE, callback=_check_page)
    ] = None
    region: Annotated[str | None, Option("--region", metavar="FILE|DIR|X,Y,W,H", help=_REGION)] = (
        None
    )
    max_pixels: Annotated[
        int | None,
        Option("--max-pixels", metavar="N", min=1, help="Raise the limit on an image's pixels."),
    ] = None
    plugins: PluginOption = None

    @property
    def page(self) -> int | Literal["all"] | None:
        return "all" if self.page_text == "all" else int(self.page_text or 0) or None

    def prepared(self, pipelines: Sequence[str | None]) -> "Reading":
        """Load the plugins, and take what the command lacks from its only pipeline's file."""
        from ..methods._pipeline import SavedOptions, load_plugin

        for plugin in self.plugins or ():
            load_plugin(plugin)
        objects, channel = cast(Any, self.objects), self.channel and self.channel.lower()
        for text in filter(None, pipelines):
            saved, name = SavedOptions.of(text), text.strip().removeprefix("@")
            lacking = SavedOptions(
                saved.objects if objects == "auto" else "auto", None if channel else saved.channel
            )
            if str(lacking) and len(pipelines) > 1:
                note(f"{name} was made with {lacking}, which this command lacks.")
            elif str(lacking):
                note(f"Using {lacking}, as {name} says.")
                objects = saved.objects if objects == "auto" else objects
                channel = channel or saved.channel
        return replace(self, objects=objects, channel=channel)

    def read_options(self) -> "ReadOptions":
        from ..imaging._pictures import MAX_PIXELS, ReadOptions

        page = None if self.page == "all" else self.page
        return ReadOptions(self.channel, page, self.max_pixels or MAX_PIXELS)

    def open(self, source: str, truths: Truths) -> "Dataset":
        from ..datasets import open_dataset

        return open_dataset(
            source,
            masks=truths.masks,
            truth_objects=truths.truth_objects,
            truth_class=truths.truth_class or (),
            ignore_label=truths.ignore_label,
            channel=self.channel,
            page=self.page,
            region=self.region,
            max_pixels=self.max_pixels,
        )


def with_groups(*without: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Show Typer each field of a command's dataclass arguments as an option, but for `without`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        given = inspect.signature(command).parameters.values()
        groups: dict[str, Any] = {p.name: p.annotation for p in given if is_dataclass(p.annotation)}
        options = [p for p in given if p.name not in groups] + [
            inspect.Parameter(
                each.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=each.default,
                annotation=each.type,
            )
            for group in groups.values()
            for each in fields(group)
            if each.name not in without
        ]

        @functools.wraps(command)
        def run(**values: Any) -> None:
            for name, group in groups.items():
                own = [each.name for each in fields(group) if each.name in values]
                values[name] = group(**{key: values.pop(key) for key in own})
            command(**values)

        vars(run)["__signature__"] = inspect.Signature(options)
        run.__annotations__ = {option.name: option.annotation for option in options}
        return run

    return decorate
