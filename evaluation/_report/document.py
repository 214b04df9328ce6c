"""report.md."""

from collections.abc import Collection, Iterator

from ..._support import counted
from ...methods._core import Kind
from .._running.stages import TIMING
from .._statistics import LEVEL, MEASURES, RESAMPLES
from . import tables
from .folder import RUNTIME_FIGURE, SPEED_FIGURE, SPREAD_FIGURE, WORST_FIGURE
from .outcome import KIND_TITLES, Outcome
from .record import Machine, library_versions
from .text import Name, Table, markdown, names
from .verdict import verdict

_ROWS_IN_VIEW = 15
# GitHub stops rendering a file at about half a megabyte.
_MOST_ROWS = 1000
_WORST_IMAGES = 10

_EXPLANATIONS = {
    Kind.MASK: "Mean IoU weighs every image alike; pooled IoU weighs every pixel alike. Mask "
    "operations run after Otsu and grey ones before it; *vs Otsu* is the gain in mean IoU over "
    "plain Otsu.",
    Kind.SKELETON: "Centre-line F matches pixels one to one, within 2 pixels, with the skeleton of "
    "the truth. Objects and holes kept compare the counts before and after thinning.",
    Kind.EDGES: "Boundary F matches thinned edges one to one with the truth's outline, or with "
    "each person's boundaries. Precision and recall are pooled over all images.",
}


def document(outcome: Outcome, figures: Collection[str]) -> str:
    """The report, which shows those of the figures that were drawn."""
    sections = (
        _opening(outcome),
        _rankings(outcome, figures),
        _agreement(outcome),
        _runtime(outcome, figures),
        _problems(outcome),
        _worst(outcome, figures),
        _provenance(outcome),
    )
    return "\n\n".join(block for section in sections for block in section) + "\n"


def _opening(outcome: Outcome) -> Iterator[str]:
    yield "# Evaluation of " + markdown([Name(outcome.settings.dataset.name)])
    yield from map(markdown, verdict(outcome))


def _rankings(outcome: Outcome, figures: Collection[str]) -> Iterator[str]:
    for index, (kind, ranked) in enumerate(outcome.rankings.items()):
        measure = MEASURES[kind]
        yield f"## {KIND_TITLES[kind]}"
        legend = [_EXPLANATIONS[kind], "ms is the median time of the whole pipeline."]
        if any(method.tied_with_best for method in ranked):
            legend.append(f"{tables.TIED} marks methods that cannot be told from the best.")
        if any(method.scored < ranked[0].scored for method in ranked) or ranked[0].failed:
            legend.append("Scores leave out failed images; the order counts them as 0.")
        yield " ".join(legend)
        yield from _folded(tables.ranking(outcome, kind), "method")
        if kind is Kind.MASK:
            yield from _details("More scores, as means over images", tables.mask_scores(outcome))
        if index == 0 and RUNTIME_FIGURE in figures:
            yield f"![{measure.title} against runtime]({RUNTIME_FIGURE})"
            yield f"![{measure.title} on each image, by method]({SPREAD_FIGURE})"
        if scores := tables.subset_scores(outcome, kind):
            yield f"### {KIND_TITLES[kind]} by subset"
            yield f"Scores are the {measure.label}."
            yield from _folded(tables.subset_winners(outcome, kind, scores), "subset")
            if grid := tables.subset_grid(outcome, kind, scores):
                yield from _details("Every method on every subset", grid)


def _agreement(outcome: Outcome) -> Iterator[str]:
    yield "## Agreement with references"
    table = tables.agreement(outcome)
    if not table.rows:
        asked = outcome.settings.reference
        yield "No result has a reference." if asked else "References were not run."
        return
    yield (
        "Counts are images. *Equivalent* is the same mask from another threshold, a tie, rounding, "
        "or within the method's tolerance. *Related* means that the reference is another algorithm "
        "for the same job. Threshold differences are in grey levels."
    )
    yield from _folded(table, "method")


def _runtime(outcome: Outcome, figures: Collection[str]) -> Iterator[str]:
    table = tables.runtime(outcome)
    if table.rows:
        yield "## Runtime"
        yield (
            f"{TIMING} Times are the method's alone, without the steps that it is run with. "
            "Speed-up is the median over images of the reference's time divided by the method's."
        )
        yield from _folded(table, "method")
    if SPEED_FIGURE in figures:
        yield f"![Each method's time, and its reference's]({SPEED_FIGURE})"


def _problems(outcome: Outcome) -> Iterator[str]:
    yield "## Differences and failures"
    different = sum(method.different or 0 for method in outcome.methods)
    if not different and outcome.failures.empty:
        yield "No result is different from its reference, and none failed."
    if different:
        yield f"Different from the reference: {counted(different, 'result')}, the largest first."
        yield from _folded(tables.differences(outcome, _MOST_ROWS), "result", different)
    if not outcome.failures.empty:
        yield f"Failed: {counted(len(outcome.failures), 'result')}."
        yield from _folded(tables.failures(outcome, most_names=50), "cause")


def _worst(outcome: Outcome, figures: Collection[str]) -> Iterator[str]:
    if not outcome.rankings:
        return
    kind, ranked = next(iter(outcome.rankings.items()))
    yield "## Worst images"
    yield markdown(["Where ", Name(ranked[0].method), " does worst."])
    yield tables.worst_images(outcome, kind, _WORST_IMAGES).markdown()
    if WORST_FIGURE in figures:
        yield f"![Errors on the worst images]({WORST_FIGURE})"


def _provenance(outcome: Outcome) -> Iterator[str]:
    settings, machine = outcome.settings, Machine.here()
    yield "## How this was measured"
    polarities = outcome.results.loc[outcome.results["objects"] != "", ["image", "objects"]]
    sides = polarities.drop_duplicates()["objects"].value_counts()
    told = " and ".join(f"{side} in {counted(count, 'image')}" for side, count in sides.items())
    how = "judged from each image alone" if settings.objects == "auto" else "as given"
    points = [markdown([finding]) for finding in settings.dataset.findings]
    points += [f"Objects are {told}, {how}."] if told else []
    points += [
        markdown([*names(images, 3), f": {note}."])
        for note, images in list(outcome.input_notes.items())[:_ROWS_IN_VIEW]
    ]
    if outcome.rankings:
        points.append(
            f"Intervals are percentile bootstraps over images, from {RESAMPLES:,} seeded "
            "resamples. A method is told from the best if a two-sided paired t-test on their "
            f"scores gives p < {LEVEL}, with no correction for the number of methods. The best of "
            "many scores higher here than it will on new images."
        )
    where = (
        "Computed on a Dask cluster, from"
        if settings.scheduler
        else f"Computed with {counted(max(1, settings.jobs), 'job')} on"
    )
    versions = ", ".join(f"{name} {number}" for name, number in library_versions().items())
    points.append(markdown([f"{where} {machine}; {versions}."]))
    points.append(
        "Every number is in [results.csv](results.csv) and [summary.csv](summary.csv), and the "
        "settings are in [run.json](run.json)."
    )
    yield "\n".join(f"- {point}" for point in points)


def _folded(table: Table, noun: str, total: int | None = None) -> Iterator[str]:
    """The first rows in view, and the others a click away."""
    total = total or len(table.rows)
    if total <= _ROWS_IN_VIEW + 5:
        yield table.markdown()
        return
    yield table.part(0, _ROWS_IN_VIEW).markdown()
    rest = table.part(_ROWS_IN_VIEW, _MOST_ROWS)
    yield from _details(counted(len(rest.rows), f"more {noun}"), rest)
    if total > _MOST_ROWS:
        yield f"The other {total - _MOST_ROWS:,} are in [results.csv](results.csv)."


def _details(title: str, table: Table) -> Iterator[str]:
    if len(table.rows) <= 5:
        yield from (f"{title}:", table.markdown())
    else:
        yield from (f"<details><summary>{title}</summary>", table.markdown(), "</details>")
