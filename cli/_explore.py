"""`morphlab explore`: open the explorer."""

import sys
from dataclasses import replace
from typing import Annotated

from typer import Argument, Option

from ._console import fail
from ._options import (
    ChannelOption,
    IgnoreLabelOption,
    MaskObjectsOption,
    MasksOption,
    MaxPixelsOption,
    ObjectsOption,
    PageOption,
    PluginOption,
    TruthObjectsOption,
    pipeline_option,
)
from ._pipeline_options import with_saved_options

EXAMPLE = "Example: morphlab explore demo:grains -p 'tophat se=disk:40 | otsu'"


def explore(
    source: Annotated[
        str,
        Argument(metavar="[IMAGE|DATASET]", help="An image, a folder, a CSV, demo or samples."),
    ] = "demo",
    pipeline: Annotated[str | None, pipeline_option("The pipeline to start with.")] = None,
    objects: ObjectsOption = "auto",
    masks: MasksOption = None,
    truth_objects: TruthObjectsOption = "auto",
    ignore_label: IgnoreLabelOption = None,
    mask_objects: MaskObjectsOption = "white",
    channel: ChannelOption = None,
    page: PageOption = None,
    max_pixels: MaxPixelsOption = None,
    plugins: PluginOption = None,
    no_reference: Annotated[
        bool, Option("--no-reference", help="Compare with scikit-image only when asked to.")
    ] = False,
) -> None:
    """Tune a pipeline by keyboard, and see the result at once."""
    from ..tui._launch import create, run
    from ..tui._model.settings import Settings

    objects, channel = with_saved_options([pipeline], objects, channel)
    settings = Settings(
        source=source,
        objects=objects,
        masks=masks,
        truth_objects=truth_objects,
        ignore_label=ignore_label,
        mask_objects=mask_objects,
        channel=channel,
        page=page,
        max_pixels=max_pixels,
        plugins=tuple(plugins or ()),
        reference=not no_reference,
    )
    settings = settings if pipeline is None else replace(settings, pipeline=pipeline)
    app = create(settings)
    if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr)):
        settings.load_pipeline()  # A mistake in it is the more useful thing to hear of.
        fail(
            "the explorer needs a terminal (over SSH, use ssh -t). "
            "Without one, use `morphlab apply` or `morphlab evaluate`."
        )
    run(app)
