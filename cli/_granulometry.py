"""`morphlab granulometry`: which sizes of object an image holds."""

import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ._console import compile_notice, console, fail, note
from ._options import (
    ChannelOption,
    JsonOption,
    MaxPixelsOption,
    ObjectsOption,
    PageOption,
    PluginOption,
    pipeline_option,
)
from ._pipeline_options import with_saved_options

if TYPE_CHECKING:
    from ..methods import Granulometry

EXAMPLE = "Example: morphlab granulometry demo:discs -p gaussian --radii 1..30"
_LONGEST_BAR = 60


def granulometry(
    image: Annotated[
        str, Argument(metavar="IMAGE", help="An image file, or a built-in image: demo:discs.")
    ],
    radii: Annotated[
        str, Option("--radii", metavar="RADII", help="The disks' radii: 1..35, 2..60:2 or 3/5/8.")
    ] = "1..35",
    pipeline: Annotated[str | None, pipeline_option("What to run first.")] = None,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="CSV", help="Write the spectrum here.")
    ] = None,
    as_json: JsonOption = False,
    objects: ObjectsOption = "auto",
    channel: ChannelOption = None,
    page: PageOption = None,
    max_pixels: MaxPixelsOption = None,
    plugins: PluginOption = None,
) -> None:
    """Measure which sizes of object an image holds.

    Opens the image with ever larger disks (closes it, for dark objects), and charts how much is
    lost from each to the next. The peaks are the radii present.
    """
    from .. import methods
    from .._support import check_replaceable
    from ..imaging._pictures import MAX_PIXELS, ReadOptions
    from ..methods._core import enter
    from ..methods._pipeline import load_pipeline, load_plugin
    from ._destinations import plan

    for plugin in plugins or ():
        load_plugin(plugin)
    sizes = parse_radii(radii)
    preparation = methods.Pipeline(()) if pipeline is None else load_pipeline(pipeline)
    objects, channel = with_saved_options([pipeline], objects, channel)
    options = ReadOptions(channel, page, max_pixels or MAX_PIXELS)
    found = plan([image], None, None, preparation, options)
    if len(found.jobs) > 1:
        fail(f"granulometry measures one image, but {image} holds {len(found.jobs)}")
    if output:
        found.protect_inputs(output)
        check_replaceable(output)

    picture = found.jobs[0].sample.load_picture()
    entry = enter(picture.pixels, objects)
    frame, notes = entry.frame, [*picture.notes, *preparation.notes, *entry.notes]
    with compile_notice():
        for done in preparation.stream(frame):
            frame = done.frame
            notes += [f"{done.step.name}: {text}" for text in done.notes]
        measured = methods.granulometry(frame.image, sizes, objects=frame.objects)
    for text in notes:
        note(text)
    if output:
        _write_csv(measured, output)
    if as_json:
        print(json.dumps({**asdict(measured), "objects": entry.objects}))
    else:
        _print_chart(measured, entry.objects, "pixels" if frame.image.dtype == bool else "levels")


def parse_radii(text: str) -> list[int]:
    from ..methods._core import quote

    sizes: list[int] = []
    for part in re.split("[/,]", text.replace(" ", "")):
        match = re.fullmatch(r"(\d{1,5})(?:(?:\.\.|-)(\d{1,5})(?::([1-9]\d{0,4}))?)?", part)
        if not match or int(match[2] or match[1]) < int(match[1]):
            fail(f"--radii takes rising whole numbers, as in 1..35 or 2..60:2, not {quote(text)}")
        sizes += range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1))
    return sizes


def _write_csv(measured: "Granulometry", path: Path) -> None:
    from .._support import atomic_write

    rows = [
        f"{radius},{lost},{radius in measured.peaks}\n"
        for radius, lost in zip(measured.radii, measured.spectrum, strict=True)
    ]
    with atomic_write(path) as temporary:
        temporary.write_text("".join(["radius,spectrum,peak\n", *rows]), encoding="utf-8")


def _print_chart(measured: "Granulometry", objects: str, unit: str) -> None:
    from rich.bar import Bar
    from rich.table import Table

    out, highest = console(), max(measured.spectrum) or 1
    width = max(4, min(_LONGEST_BAR, out.width - 34))
    table = Table(box=None, pad_edge=False)
    table.add_column("radius", justify="right")
    table.add_column(f"{unit} lost", justify="right")
    for radius, lost in zip(measured.radii, measured.spectrum, strict=True):
        peak = radius in measured.peaks
        blocks = Bar(highest, 0, lost, width=width, color="yellow" if peak else "blue")
        bar = "#" * round(lost / highest * width) if out.options.ascii_only else blocks
        amount = f"{lost:,}" if isinstance(lost, int) else f"{lost:,.6g}"
        table.add_row(str(radius), amount, bar, "peak" if peak else "")
    out.print(table)
    peaks = ", ".join(map(str, measured.peaks))
    verdict = f"Peaks, strongest first: radius {peaks}" if peaks else "No peaks at these radii"
    out.print(f"\n{verdict} ({objects} objects).")
