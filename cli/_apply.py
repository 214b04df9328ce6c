"""`morphlab apply`: run a pipeline on files and folders."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ._console import compile_notice
from ._options import (
    ChannelOption,
    JsonOption,
    MaskObjectsOption,
    MaxPixelsOption,
    ObjectsOption,
    PageOption,
    PluginOption,
    pipeline_option,
)
from ._pipeline_options import with_saved_options

EXAMPLE = "Example: morphlab apply demo:page -p 'sauvola | open' -o page.png"


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Searching Numba's many objects for garbage, as they load and at exit, is a fifth of a run."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(*usual)


@_collecting_seldom()
def apply(
    inputs: Annotated[
        list[str],
        Argument(metavar="INPUT...", help="Image files, folders, or built-in images: demo:page."),
    ],
    pipeline: Annotated[str, pipeline_option("What to run.")],
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE|DIR", help="An image file, or a folder for many."),
    ] = None,
    steps: Annotated[
        Path | None, Option("--steps", metavar="DIR", help="Also write each step's output here.")
    ] = None,
    as_json: JsonOption = False,
    objects: ObjectsOption = "auto",
    mask_objects: MaskObjectsOption = "white",
    channel: ChannelOption = None,
    page: PageOption = None,
    max_pixels: MaxPixelsOption = None,
    plugins: PluginOption = None,
) -> None:
    """Run a pipeline on images, and write or show the results.

    Without -o or --json, each result is shown in block characters. A folder is read with its
    subfolders, which the output folder repeats. No input is ever overwritten.
    """
    from ..imaging._pictures import MAX_PIXELS, ReadOptions
    from ..methods._pipeline import load_pipeline, load_plugin
    from ._batch import Batch
    from ._destinations import plan

    for plugin in plugins or ():
        load_plugin(plugin)
    parsed = load_pipeline(pipeline)
    objects, channel = with_saved_options([pipeline], objects, channel)
    options = ReadOptions(channel, page, max_pixels or MAX_PIXELS)
    batch = Batch(parsed, plan(inputs, output, steps, parsed, options), objects, mask_objects)
    with compile_notice():
        raise Exit(batch.run(as_json=as_json, show=output is None and not as_json))
