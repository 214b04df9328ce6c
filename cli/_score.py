"""`morphlab score`: score masks that any program made."""

import json
import math
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer import Argument, Option

from ._console import Exit, compile_notice, console, note
from ._options import IgnoreLabelOption, JsonOption, MaxPixelsOption, PageOption, TruthObjectsOption

if TYPE_CHECKING:
    from ..evaluation import Scoring

EXAMPLE = "Example: morphlab score predictions/ truth/ --json"

_TITLES = {
    "iou": "IoU",
    "dice": "Dice",
    "centre_line_f": "Centre-line F",
    "boundary_f": "Boundary F",
    "precision": "Precision",
    "recall": "Recall",
    "mcc": "MCC",
    "psnr": "PSNR (dB)",
    "drd": "DRD",
    "hausdorff_95": "Hausdorff 95 (px)",
    "objects_kept": "Objects kept",
    "holes_kept": "Holes kept",
    "object_count": "Objects",
    "truth_object_count": "True objects",
}


def score(
    predicted: Annotated[str, Argument(metavar="PREDICTED", help="A mask file, or a folder.")],
    truth: Annotated[
        str, Argument(metavar="TRUTH", help="A mask or BSDS .mat file, or a folder of them.")
    ],
    as_json: JsonOption = False,
    kind: Annotated[
        Literal["auto", "mask", "skeleton", "edges"],
        Option("--kind", case_sensitive=False, help="What the predictions are."),
    ] = "auto",
    predicted_objects: Annotated[
        Literal["auto", "white", "black"],
        Option("--predicted-objects", case_sensitive=False, help="The colour of their objects."),
    ] = "auto",
    truth_objects: TruthObjectsOption = "auto",
    threshold: Annotated[
        float | None,
        Option("--threshold", metavar="LEVEL", help="Cut grey predictions: above it is white."),
    ] = None,
    ignore_label: IgnoreLabelOption = None,
    page: PageOption = None,
    max_pixels: MaxPixelsOption = None,
) -> None:
    """Score masks, skeletons or edge maps from any program against the truth.

    Files in two folders are paired by name. Predictions are taken as edges if the truth is BSDS
    boundaries, and else as masks.
    """
    from .. import evaluation
    from ..evaluation._report import records

    with compile_notice():
        scoring = evaluation.score(
            predicted,
            truth,
            kind=kind,
            predicted_objects=predicted_objects,
            truth_objects=truth_objects,
            threshold=threshold,
            ignore_label=ignore_label,
            page=page,
            max_pixels=max_pixels,
        )
    rows = records(scoring.results)
    for finding in scoring.findings:
        note(finding)
    for row in rows:
        if row.message:
            note(
                f"morphlab: {row.message}"
                if row.status == "failed"
                else f"{row.image}: {row.message}"
            )
    if as_json:
        print(json.dumps(_as_json(scoring, rows), allow_nan=False))
    else:
        _show(scoring)
    raise typer.Exit(Exit.PARTLY if scoring.scores["failed"] else Exit.DONE)


def _as_json(scoring: "Scoring", rows: list[Any]) -> dict[str, Any]:
    def finite(values: dict[str, Any]) -> dict[str, Any]:
        """JSON has no infinity, which is a perfect result's PSNR."""
        return {name: None if value == math.inf else value for name, value in values.items()}

    return {
        "kind": scoring.kind,
        "predicted_objects": scoring.predicted_objects,
        "truth_objects": scoring.truth_objects,
        **finite(scoring.scores),
        "results": [finite(row._asdict()) for row in rows],
    }


def _show(scoring: "Scoring") -> None:
    from .._support import counted
    from ..evaluation._report import Column, Table, fixed, rich_table

    scores, screen = scoring.scores, console()
    scored, empty = int(scores["scored"] or 0), int(scores["both_empty"] or 0)

    def column(title: str, prefix: str) -> Column:
        def cell(name: str) -> str:
            places = min(scored - 1, 1) if name.endswith("count") else 4
            return fixed(scores.get(prefix + name), places)

        return Column(title, cell)

    columns = [Column("Metric", _TITLES.__getitem__, numeric=False)]
    if scored == 1:
        columns.append(column("Score", "mean_"))
    else:
        columns += [column(f"Mean of {scored:,}", "mean_"), column("Pooled", "pooled_")]
    shown = [name for name in _TITLES if scores[f"mean_{name}"] is not None]
    screen.print(rich_table(Table.of(shown, columns), screen.width))
    if empty:
        print(f"On {counted(empty, 'image')}, prediction and truth are both empty, which scores 1.")
