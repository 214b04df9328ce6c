"""A finished search as tables and as text."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from pandas import DataFrame

from ..._support import counted, spreadsheet_safe
from ...methods import Pipeline
from ...methods._core import Image
from .._report.text import fixed
from .._statistics import Measure
from .cases import Case
from .objective import Metric
from .trials import Trial

# On fewer images, a bootstrap interval is far too narrow.
FEWEST_FOR_INTERVAL = 5
_NEGLIGIBLE = 0.005

_TITLES = {"tuned": "Tuned", "start": "Start", "otsu": "Plain Otsu"}


def score_table(finalists: Mapping[str, Trial], cases: Sequence[Case]) -> DataFrame:
    """See `Tuning.scores`."""
    rows = {}
    scores = {
        role: np.array([trial.marks[case].score for case in cases])
        for role, trial in finalists.items()
    }
    for role, trial in finalists.items():
        gains = np.empty(0) if role == "tuned" else scores["tuned"] - scores[role]
        rows[role] = [str(Pipeline(trial.steps)), *_estimate(scores[role]), *_estimate(gains)]
    columns = ["pipeline", "score", "low", "high", "gain", "gain_low", "gain_high"]
    return DataFrame.from_dict(rows, orient="index", columns=columns)


def trial_table(trials: Sequence[Trial], chosen: Trial | None) -> DataFrame:
    rows = [
        (
            number,
            str(Pipeline(trial.steps)),
            str(trial.status),
            trial is chosen,
            len(trial.marks),
            trial.mean if trial.marks and not trial.error else np.nan,
            np.mean([mark.ms for mark in trial.marks.values()] or np.nan),
            spreadsheet_safe(trial.error),
        )
        for number, trial in enumerate(trials, 1)
    ]
    columns = "trial pipeline status chosen images search_score runtime_ms message"
    return DataFrame(rows, columns=columns.split())


def score_lines(scores: DataFrame, metric: Metric, images: int) -> Iterator[str]:
    """The table of scores on that many images, and what may be read from it."""
    sure = images >= FEWEST_FOR_INTERVAL
    yield (
        f"Mean {metric.label} on {counted(images, 'image')} kept aside from the search"
        + (", with 95% intervals:" if sure else ":")
    )
    for role, row in scores.iterrows():
        line = (
            f"  {_TITLES[str(role)]:<10}  {_with_interval(row['score'], row['low'], row['high'])}"
        )
        if role != "tuned":
            gain = _with_interval(row["gain"], row["gain_low"], row["gain_high"], "+")
            line += f"   tuned gains {gain}"
        yield line
    better = scores.index[(scores["gain_high"] < 0) & (scores["gain"] < -_NEGLIGIBLE)]
    changed = scores["pipeline"]["tuned"] != scores["pipeline"]["start"]
    if not sure:
        rival = str(scores["gain"].idxmin())
        if scores["gain"][rival] < -_NEGLIGIBLE:
            yield f"The tuned pipeline did worse there than '{scores['pipeline'][rival]}'."
        yield (
            "That is too few images for an interval: take the scores as a hint, "
            f"and label {3 * FEWEST_FOR_INTERVAL} images or more."
        )
    elif len(better):
        winner = "The start" if better[0] == "start" else "Plain Otsu"
        yield f"{winner} does better on these images: the search has overfitted."
    elif changed and scores["gain_low"]["start"] <= 0:
        yield "There is no clear gain over the start."


def _estimate(values: Image) -> tuple[float, ...]:
    """The mean and the ends of its interval."""
    if len(values) < FEWEST_FOR_INTERVAL:
        return float(np.mean(values)) if len(values) else np.nan, np.nan, np.nan
    [interval] = Measure("score", "").intervals([DataFrame({"score": values})])
    return float(np.mean(values)), *interval


def _with_interval(value: float, low: float, high: float, sign: str = "") -> str:
    interval = "" if np.isnan(low) else f" ({fixed(low, 3, sign)} to {fixed(high, 3, sign)})"
    return fixed(value, 3, sign) + interval
