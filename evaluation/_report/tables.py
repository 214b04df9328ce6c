"""The report's tables."""

from collections import defaultdict
from operator import attrgetter
from typing import Any

from ...methods._core import Kind, Method
from .._plan import Trial
from .._rows import AGREEMENTS
from .._statistics import MEASURES
from .outcome import Outcome, records
from .text import Column, Line, Name, Table, capitalised, fixed, general, names, share, significant

TIED = "≈"
_MOST_SUBSETS_ACROSS = 8


def _fixed(title: str, field: str, places: int = 3, sign: str = "") -> Column:
    return Column(title, lambda row: fixed(getattr(row, field), places, sign))


def _significant(title: str, field: str, unit: str = "") -> Column:
    return Column(title, lambda row: significant(getattr(row, field), unit))


def _count(title: str, field: str) -> Column:
    return Column(title, lambda row: f"{getattr(row, field):,}" if getattr(row, field) else "")


def _name(title: str, field: str) -> Column:
    return Column(title, lambda row: Name(getattr(row, field)), numeric=False)


def _method(row: Any) -> Line:
    return [Name(row.method), f" {TIED}" if row.tied_with_best else ""]


def _interval(row: Any) -> str:
    return "" if row.score_low is None else f"{fixed(row.score_low)}–{fixed(row.score_high)}"


_DETAILS = {
    Kind.MASK: (
        _fixed("Pooled IoU", "pooled_iou"),
        _fixed("vs Otsu", "mean_gain", sign="+"),
    ),
    Kind.SKELETON: (
        _fixed("Objects kept", "mean_objects_kept"),
        _fixed("Holes kept", "mean_holes_kept"),
    ),
    Kind.EDGES: (
        _fixed("Precision", "pooled_precision"),
        _fixed("Recall", "pooled_recall"),
        _fixed("Mean F", "mean_boundary_f"),
    ),
}


def ranking(outcome: Outcome, kind: Kind) -> Table:
    columns = (
        _count("#", "rank"),
        Column("Method", _method, numeric=False),
        _fixed(capitalised(MEASURES[kind].label), "score"),
        Column("95% interval", _interval),
        *_DETAILS[kind],
        _significant("ms", "median_pipeline_ms"),
        _count("Failed", "failed"),
    )
    return Table.of(outcome.rankings[kind], columns)


def mask_scores(outcome: Outcome) -> Table:
    columns = (
        _name("Method", "method"),
        _fixed("Mean Dice", "mean_dice", 4),
        _fixed("Precision", "mean_precision"),
        _fixed("Recall", "mean_recall"),
        _fixed("MCC", "mean_mcc"),
        _fixed("PSNR", "mean_psnr", 2),
        _fixed("DRD", "mean_drd", 2),
        _fixed("Boundary F", "mean_boundary_f"),
        _fixed("Hausdorff 95", "mean_hausdorff_95", 1),
        _fixed("Objects", "mean_object_count", 1),
        _fixed("True objects", "mean_truth_object_count", 1),
        _count("Both empty", "both_empty"),
    )
    return Table.of(outcome.rankings[Kind.MASK], columns)


def subset_scores(outcome: Outcome, kind: Kind) -> dict[str, dict[str, float]]:
    """For each subset, the score of each method that has one on all of its scored images."""
    measure, results = MEASURES[kind], outcome.results
    scored = (results["kind"] == kind) & results[measure.column].notna()
    rows = results.loc[scored, ["subset", "method", *measure.needs]]
    if rows["subset"].nunique() < 2:
        return {}
    scores: dict[str, dict[str, float]] = {}
    for subset, part in rows.groupby("subset", sort=False):
        groups = dict(iter(part.groupby("method", sort=False)))
        most = max(map(len, groups.values()))
        whole = {str(name): measure.of(own) for name, own in groups.items() if len(own) == most}
        scores[str(subset) or "."] = whole
    return scores


def subset_winners(outcome: Outcome, kind: Kind, scores: dict[str, dict[str, float]]) -> Table:
    overall, *others = (method.method for method in outcome.rankings[kind])
    sizes = outcome.rows_of(overall)["subset"].replace("", ".").value_counts()

    def winner(subset: str) -> str:
        return max(scores[subset], key=scores[subset].__getitem__)

    columns = [
        Column("Subset", Name, numeric=False),
        Column("Images", lambda subset: f"{sizes[subset]:,}"),
        Column("Best overall" if others else "Score", lambda s: fixed(scores[s].get(overall))),
    ]
    if others:
        columns += [
            Column("Best here", lambda subset: Name(winner(subset)), numeric=False),
            Column("Its score", lambda subset: fixed(scores[subset][winner(subset)])),
        ]
    return Table.of(scores, columns)


def subset_grid(outcome: Outcome, kind: Kind, scores: dict[str, dict[str, float]]) -> Table | None:
    """Every method on every subset, if that fits on a page."""
    if len(scores) > _MOST_SUBSETS_ACROSS or len(outcome.rankings[kind]) < 2:
        return None

    def column(subset: str) -> Column:
        return Column(Name(subset), lambda row: fixed(scores[subset].get(row.method)))

    return Table.of(outcome.rankings[kind], [_name("Method", "method"), *map(column, scores)])


def agreement(outcome: Outcome) -> Table:
    """Methods that differ come first, then those with one threshold."""
    references = {trial.name: _references(trial) for trial in outcome.settings.trials}
    columns = (
        _name("Method", "method"),
        Column("Reference", lambda row: references[row.method], numeric=False),
        *(_count(word.title(), word) for word in reversed(AGREEMENTS)),
        Column("Same threshold", lambda row: share(row.same_threshold)),
        Column("Largest difference", _difference),
        Column("Pixel agreement", lambda row: share(row.mean_pixel_agreement)),
        Column("Lowest", lambda row: share(row.min_pixel_agreement)),
    )
    compared = [row for row in _as_planned(outcome) if row.compared]
    compared.sort(key=lambda row: (not row.different, row.same_threshold is None))
    return Table.of(compared, columns)


def _difference(row: Any) -> str:
    largest = row.max_threshold_difference
    return "" if largest is None else "0" if row.same_threshold == 1 else f"{largest:.3g}"


def _references(trial: Trial) -> str:
    from .._references import describe

    labels = (describe(step.name) for step in trial.own if isinstance(step.entry, Method))
    return "; ".join(dict.fromkeys(filter(None, labels)))


def runtime(outcome: Outcome) -> Table:
    columns = (
        _name("Method", "method"),
        Column(
            "Run as", lambda row: Name(row.pipeline * (row.pipeline != row.method)), numeric=False
        ),
        _significant("Median ms", "median_runtime_ms"),
        _significant("Reference ms", "median_reference_runtime_ms"),
        _significant("Speed-up", "median_speed_up", "×"),
    )
    return Table.of([row for row in _as_planned(outcome) if row.failed < row.images], columns)


def _as_planned(outcome: Outcome) -> list[Any]:
    by_name = {row.method: row for row in outcome.methods}
    return [by_name[trial.name] for trial in outcome.settings.trials]


def differences(outcome: Outcome, most: int) -> Table:
    """The largest first."""
    rows = outcome.results[outcome.results["agreement"] == "different"]
    columns = (
        _name("Method", "method"),
        _name("Image", "image"),
        Column("Threshold", lambda row: general(row.threshold)),
        Column("Reference", lambda row: general(row.reference_threshold)),
        Column("Pixel agreement", lambda row: share(row.pixel_agreement)),
        Column("Where", attrgetter("message"), numeric=False),
    )
    return Table.of(records(rows.sort_values("pixel_agreement", kind="stable").head(most)), columns)


def failures(outcome: Outcome, most_names: int) -> Table:
    """A row for each message, with the methods and the images on which all of them gave it."""
    methods = defaultdict(list)
    for image, method, message in outcome.failures.itertuples(index=False):
        methods[message, image].append(method)
    images = defaultdict(list)
    for (message, image), failed in methods.items():
        images[message, tuple(failed)].append(image)

    def who(failed: tuple[str, ...]) -> str | Line:
        return "all" if len(failed) == len(outcome.methods) > 1 else names(failed, most_names)

    columns = (
        Column("Images", lambda key: names(images[key], most_names), numeric=False),
        Column("Methods", lambda key: who(key[1]), numeric=False),
        Column("Cause", lambda key: key[0], numeric=False),
    )
    return Table.of(images, columns)


def worst_images(outcome: Outcome, kind: Kind, count: int) -> Table:
    measure, results = MEASURES[kind], outcome.results
    worst = outcome.worst(kind, count)
    chosen = (results["kind"] == kind) & results["image"].isin([row.image for row in worst])
    ordered = results[chosen].sort_values(measure.column, ascending=False, kind="stable")
    best = {row.image: row for row in records(ordered.drop_duplicates("image"))}
    columns = [
        _name("Image", "image"),
        Column("Objects", attrgetter("objects"), numeric=False),
        _fixed(capitalised(measure.title), measure.column),
        _fixed("Precision", "precision"),
        _fixed("Recall", "recall"),
    ]
    if len(outcome.rankings[kind]) > 1:
        columns += [
            Column("Best there", lambda row: Name(best[row.image].method), numeric=False),
            Column("Its score", lambda row: fixed(getattr(best[row.image], measure.column))),
        ]
    return Table.of(worst, columns)
