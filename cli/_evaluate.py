"""`morphlab evaluate`: which method is best, does each agree with its reference, how fast is it."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ._console import Exit, console, fail, note
from ._options import (
    ChannelOption,
    IgnoreLabelOption,
    MasksOption,
    MaxPixelsOption,
    ObjectsOption,
    PageOption,
    PluginOption,
    TruthObjectsOption,
    pipeline_option,
)
from ._pipeline_options import with_saved_options

EXAMPLE = "Example: morphlab evaluate demo -p otsu -p 'sauvola size=15..75:20 k=0.1/0.3'"
_INTERRUPTED = 130


def evaluate(
    dataset: Annotated[
        str,
        Argument(metavar="[DATASET]", help="A folder, a CSV of image,mask, an image, or built in."),
    ] = "demo",
    output: Annotated[
        str, Option("-o", "--output", metavar="DIR", help="The folder for the report.")
    ] = "morphlab-report",
    pipelines: Annotated[
        list[str] | None,
        pipeline_option("What to evaluate instead of every method. May be repeated, and sweep."),
    ] = None,
    no_reference: Annotated[
        bool, Option("--no-reference", help="Skip the references, which take most of the time.")
    ] = False,
    jobs: Annotated[
        int | None,
        Option("-j", "--jobs", metavar="N", min=1, help="Worker processes. Default: all cores."),
    ] = None,
    scheduler: Annotated[
        str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    fresh: Annotated[
        bool, Option("--fresh", help="Compute everything again instead of resuming.")
    ] = False,
    excel: Annotated[
        bool, Option("--excel", help="Mark the CSV files as UTF-8, so that Excel shows any name.")
    ] = False,
    objects: ObjectsOption = "auto",
    masks: MasksOption = None,
    truth_objects: TruthObjectsOption = "auto",
    ignore_label: IgnoreLabelOption = None,
    channel: ChannelOption = None,
    page: PageOption = None,
    max_pixels: MaxPixelsOption = None,
    plugins: PluginOption = None,
) -> None:
    """Rank methods on a dataset, compare them with their references, and time them.

    Writes report.md, results.csv, summary.csv, figures/ and run.json. After an interruption, the
    same command resumes. In a pipeline, k=0.1/0.2 lists values and size=15..75:10 is a range.
    """
    from .. import evaluation
    from .._support import printable
    from ..datasets import open_dataset
    from ._progress import show_progress

    objects, channel = with_saved_options(pipelines or (), objects, channel)
    opened = open_dataset(
        dataset,
        masks=masks,
        truth_objects=truth_objects,
        ignore_label=ignore_label,
        channel=channel,
        page=page,
        max_pixels=max_pixels,
    )
    try:
        with show_progress(opened) as on_progress:
            found = evaluation.evaluate(
                opened,
                pipelines or None,
                output=output and Path(output).expanduser(),
                objects=objects,
                reference=not no_reference,
                plugins=plugins or (),
                jobs=jobs,
                scheduler=scheduler,
                fresh=fresh,
                excel=excel,
                on_progress=on_progress,
            )
    except KeyboardInterrupt:
        again = "The same command without --fresh" if fresh else "The same command"
        note(f"morphlab: interrupted. {again} resumes where this one stopped.")
        raise typer.Exit(_INTERRUPTED) from None
    for remark in found.notes:
        note(remark)
    note("")
    failed = int(found.summary["failed"].sum())
    if failed == len(found.results):
        first = found.results.iloc[0]
        fail(f"all failed, first {first['method']} on {first['image']}: {first['message']}")
    console().print(found)
    print(f"Report: {printable(str(found.report))}")
    raise typer.Exit(Exit.PARTLY if failed else Exit.DONE)
