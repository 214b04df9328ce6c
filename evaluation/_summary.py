"""A row for each method: its averages, its rank among its kind, its agreement and its speed."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..methods._core import Kind
from ._rows import AGREEMENTS, Status
from ._statistics import LEVEL, MEASURES, paired_p_value, pooled_scores

if TYPE_CHECKING:
    from pandas import DataFrame

AVERAGED = (
    *("iou", "dice", "precision", "recall", "mcc", "psnr", "drd", "boundary_f", "hausdorff_95"),
    *("centre_line_f", "objects_kept", "holes_kept", "object_count", "truth_object_count"),
)
_POOLED = ("iou", "dice", "precision", "recall", "boundary_f", "centre_line_f")
_TIMED = ("runtime_ms", "reference_runtime_ms", "pipeline_ms")
_COLUMNS = {
    "method": "str",
    "kind": "str",
    "rank": "Int64",
    "metric": "str",
    **dict.fromkeys(("score", "score_low", "score_high", "p_value"), "float64"),
    "tied_with_best": "boolean",
    **dict.fromkeys(("images", "failed", "scored", "both_empty"), "Int64"),
    **{f"mean_{name}": "float64" for name in (*AVERAGED, "gain")},
    **{f"pooled_{name}": "float64" for name in _POOLED},
    **dict.fromkeys(("compared", *reversed(AGREEMENTS)), "Int64"),
    **dict.fromkeys(("same_threshold", "max_threshold_difference"), "float64"),
    **dict.fromkeys(("mean_pixel_agreement", "min_pixel_agreement"), "float64"),
    **{f"median_{name}": "float64" for name in (*_TIMED, "speed_up")},
    "pipeline": "str",
}


def summarise(results: "DataFrame") -> "DataFrame":
    """Masks, then skeletons, then edges, each best first."""
    import pandas as pd

    lines = []
    places = results.groupby("method", sort=False).indices
    for kind in MEASURES:
        names = results.loc[results["kind"] == kind, "method"].unique()
        own = [_line(results.iloc[places[name]], kind) for name in names]
        lines += _ranked(own, results, kind)
    return pd.DataFrame(lines, columns=list(_COLUMNS)).astype(_COLUMNS)


def averages(rows: "DataFrame", kind: Kind) -> dict[str, Any]:
    """The means and pooled scores of one method's rows, and what they were taken over."""
    scored = int(rows[MEASURES[kind].column].count())
    sizes = ["tp", "fp", "fn"] if kind is Kind.MASK else ["line_pixels", "truth_line_pixels"]
    return {
        "images": len(rows),
        "failed": int((rows["status"] == Status.FAILED).sum()),
        "scored": scored,
        "both_empty": int((rows[sizes].sum(axis=1, min_count=1) == 0).sum()) if scored else None,
        **{f"mean_{name}": rows[name].astype(float).mean() for name in AVERAGED},
        **{f"pooled_{name}": value for name, value in pooled_scores(rows, kind).items()},
    }


def _line(rows: "DataFrame", kind: Kind) -> dict[str, Any]:
    verdicts = rows["agreement"].value_counts()
    compared = int(verdicts.drop("", errors="ignore").sum())
    apart = (rows["threshold"] - rows["reference_threshold"]).abs().dropna()
    rounding = 1e-12 * rows["threshold"].abs()[apart.index]
    pipelines = rows.loc[rows["pipeline"] != "", "pipeline"].mode()
    return {
        "method": rows["method"].iloc[0],
        "kind": kind,
        "metric": "",
        **averages(rows, kind),
        "mean_gain": rows["gain"].mean(),
        "compared": compared,
        **{word: verdicts.get(word, 0) for word in AGREEMENTS if compared},
        "same_threshold": (apart <= rounding).mean(),
        "max_threshold_difference": apart.max(),
        "mean_pixel_agreement": rows["pixel_agreement"].mean(),
        "min_pixel_agreement": rows["pixel_agreement"].min(),
        **{f"median_{name}": rows[name].dropna().median() for name in _TIMED},
        "median_speed_up": (rows["reference_runtime_ms"] / rows["runtime_ms"]).dropna().median(),
        "pipeline": pipelines.iloc[0] if len(pipelines) else "",
    }


def _ranked(lines: list[dict[str, Any]], results: "DataFrame", kind: Kind) -> list[dict[str, Any]]:
    """Where others have a score, a failure counts as 0, so that none wins by skipping images."""
    measure = MEASURES[kind]
    scored = [line for line in lines if line["scored"]]
    if not scored:
        return lines
    has_score = (results["kind"] == kind) & results[measure.column].notna()
    counted = results["image"].isin(results.loc[has_score, "image"].unique())
    columns = [*measure.needs, "method"]
    groups = dict(iter(results.loc[counted & (results["kind"] == kind), columns].groupby("method")))
    scored.sort(key=lambda line: -round(line[measure.name] * line["scored"], 9))
    own = [groups[line["method"]] for line in scored]
    scores = [rows[measure.column].fillna(0).to_numpy() for rows in own]
    for index, (low, high) in enumerate(measure.intervals(own)):
        line = scored[index]
        line |= {"rank": index + 1, "metric": measure.name, "score": line[measure.name]}
        line |= {"score_low": low, "score_high": high}
        if index and not np.isnan(p_value := paired_p_value(scores[0], scores[index])):
            # By the mean, a method may be ahead of the one that is best by a pooled score.
            ahead = scores[index].mean() >= scores[0].mean()
            line |= {"p_value": p_value, "tied_with_best": bool(p_value >= LEVEL or ahead)}
    return scored + [line for line in lines if not line["scored"]]
