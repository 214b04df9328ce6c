"""Deciding once, from masks spread over a dataset, how all of them are coded."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice

from ..._support import counted
from ...imaging import ImageError
from ...imaging._masks import (
    Coding,
    IgnoreLabelError,
    MaskClass,
    MaskColour,
    Survey,
    ground_share,
    judge_coding,
    survey_mask,
)
from ...imaging._masks.drawn import Role, Shape, drawing_tool
from .._errors import DatasetError
from .boundaries import is_boundary_file
from .files import FileSample
from .reading import is_drawn, load_drawings
from .sample import Sample

TOP_FOLDER = "the top folder"

# Enough for a sure vote, and few enough that a large dataset opens at once.
_MASKS_TO_JUDGE = 24
# Empty masks tell nothing, so up to this many times more are read where most are empty.
_PATIENCE = 10
_CLASSES_TO_LIST = 12

_Surveyor = Callable[[FileSample], Survey]


@dataclass(frozen=True)
class Family:
    """A subfolder that holds images and their truth, and so may be a dataset of its own.

    Attributes:
        name: Its path.
        marks: The words by which its truth is known, such as `gt`.
    """

    name: str
    marks: frozenset[str] = frozenset()


def judge_truth(
    samples: Sequence[FileSample],
    families: Sequence[Family],
    colour: MaskColour | None,
    ignore_label: int | None,
    picked: Sequence[str],
) -> tuple[list[FileSample], list[str]]:
    """The samples with their truth's coding, and sentences that say what was decided."""
    look = cache(partial(_survey_truth, ignore_label=ignore_label))
    groups, marks, drawn = defaultdict(list), {}, []
    for family, sample in zip(families, samples, strict=True):
        if not sample.truths or sample.has_patches or is_boundary_file(sample.truths[0]):
            continue
        if is_drawn(sample.truths[0]):
            drawn.append(sample)
        else:
            groups[family.name].append(sample)
            marks[family.name] = family.marks
    settings = partial(replace, ignore_label=ignore_label, picked=tuple(picked))
    codings = {name: settings(each) for name, each in _judge(groups, marks, look, colour).items()}
    masked = {sample: codings[name] for name, group in groups.items() for sample in group}
    _check_picked(picked, [*drawn, *masked], look)
    own = masked | dict.fromkeys(drawn, settings(Coding()))
    coded = [replace(sample, coding=own.get(sample, sample.coding)) for sample in samples]
    if picked:
        findings = [f"Objects in the truth are of class {' or '.join(picked)} (as given)."]
    else:
        findings = _describe_codings(codings) + _describe_drawings(drawn)
    if ignore_label is not None and codings:
        findings.append(f"Truth pixels of value {ignore_label} are left out of the scores.")
    return coded, findings + describe_patches([each for each in samples if each.has_patches])


def judge_as_masks(
    samples: Sequence[Sample],
    objects: str = "auto",
    ignore_label: int | None = None,
    truth_class: str | int | Sequence[str | int] = (),
) -> Coding:
    """One coding for images that are themselves masks, for `FileSample.load_as_mask`.

    Probabilities are cut at half of their full scale, however faint they are.
    """

    def look(sample: FileSample) -> Survey:
        for label in dict.fromkeys((None, ignore_label)):
            try:
                return survey_mask(sample.image, sample.options, label, at_half_scale=True)
            except ImageError:
                continue  # It fails when its turn comes.
        return Survey({})

    files = [sample for sample in samples if isinstance(sample, FileSample)]
    coding = judge_coding(_surveys(files, look), MaskColour.parse(objects))
    picked = class_words(truth_class)
    _check_picked(picked, [replace(sample, truths=(sample.image,)) for sample in files], look)
    return replace(coding, at_half_scale=True, ignore_label=ignore_label, picked=picked)


def class_words(classes: str | int | Sequence[str | int]) -> tuple[str, ...]:
    named = [classes] if isinstance(classes, str | int) else classes or ()
    return tuple(dict.fromkeys(map(str, named)))


def describe_patches(samples: Sequence[FileSample]) -> list[str]:
    if not samples:
        return []
    return [
        f"Truth was made in the explorer for parts of {counted(len(samples), 'image')}. "
        "Pixels outside those patches are left out of the scores."
    ]


def _survey_truth(sample: FileSample, ignore_label: int | None) -> Survey:
    path = sample.truths[0]
    try:
        return survey_mask(path, sample.chosen_plane.within(path)[0], ignore_label)
    except IgnoreLabelError as error:
        # Its fellows that hold only 0 and that label would be misread without a word.
        raise DatasetError(str(error)) from None
    except (ImageError, DatasetError):
        return Survey({})  # That pair fails when its turn comes.


def _spread(samples: Sequence[FileSample]) -> Iterator[FileSample]:
    """All of them, in an order whose every beginning is spread over the whole."""
    order = sorted(range(len(samples)), key=lambda index: f"{index:032b}"[::-1])
    return (samples[index] for index in order)


def _surveys(
    samples: Sequence[FileSample], look: _Surveyor, wanted: int = _MASKS_TO_JUDGE
) -> list[Survey]:
    surveys: list[Survey] = []
    for sample in _spread(samples):
        surveys.append(look(sample))
        if len(_telling(surveys)) == wanted or len(surveys) == wanted * _PATIENCE:
            break
    return surveys


def _telling(surveys: Sequence[Survey]) -> list[Survey]:
    return [each for each in surveys if len(each.shares) > 1]


def _judge(
    groups: dict[str, list[FileSample]],
    marks: dict[str, frozenset[str]],
    look: _Surveyor,
    colour: MaskColour | None,
) -> dict[str, Coding]:
    """One coding for all, but for the families whose own masks plainly contradict it."""

    def judge(names: Sequence[str]) -> Coding:
        return judge_coding(_surveys([s for name in names for s in groups[name]], look), colour)

    common, apart = judge(list(groups)), {}
    layouts = Counter(marks.values())
    # One odd mask among folders that are laid out alike is a full mask, not another dataset.
    least = {name: 1 if layouts[marks[name]] == 1 else 2 for name in groups}
    candidates = [name for name in groups if len(groups) > 1 and len(groups[name]) >= least[name]]
    for name in candidates:
        wanted = min(max(_PATIENCE * _MASKS_TO_JUDGE // len(candidates), 2), _MASKS_TO_JUDGE)
        surveys = _surveys(groups[name], look, wanted)
        own, telling = judge_coding(surveys, colour), _telling(surveys)
        if len(telling) >= least[name] and _contradicts(own, common, telling):
            apart[name] = own
    if apart:
        common = judge([name for name in groups if name not in apart])
    return {name: apart.get(name, common) for name in groups}


def _contradicts(own: Coding, common: Coding, surveys: Sequence[Survey]) -> bool:
    if own.ground == common.ground:
        several = sum(len(each.shares) > 2 for each in surveys)
        return own.instances != common.instances and several >= _MASKS_TO_JUDGE // 3
    if own.stated:
        return True
    if not any(common.ground in each.shares for each in surveys):
        return all(own.ground != each.tone for each in common.classes) or len(surveys) > 2
    area, border = ground_share(surveys, own.ground)
    return area + border > 1.6


def _check_picked(picked: Sequence[str], samples: Sequence[FileSample], look: _Surveyor) -> None:
    """A misspelt class would make every truth empty. A rare one is sought in every mask."""
    missing, seen = list(picked), set()
    for sample in _spread(samples):
        if not missing:
            return
        if is_drawn(sample.truths[0]):
            shapes = _shapes(sample)
            seen |= {shape.name for shape in shapes}
            missing = [word for word in missing if not any(s.is_named(word) for s in shapes)]
            continue
        survey = look(sample)
        found = [MaskClass(tone, share.number) for tone, share in survey.shares.items()]
        seen |= set(map(str, found))
        missing = [
            w for w in missing if not any(c.is_named(w, roughly=survey.lossy) for c in found)
        ]
    if missing:
        held = _listed(sorted(seen, key=lambda name: (len(name) * name.isdecimal(), name)))
        cause = f"it holds {held}" if seen else "no truth with classes was found"
        raise DatasetError(f"the truth has no class {missing[0]}: {cause}")


def _shapes(sample: FileSample) -> list[Shape]:
    try:
        drawings = load_drawings(sample.truths, sample.entry)
    except ImageError:
        return []  # That pair fails when its turn comes.
    return [shape for drawing in drawings for shape in drawing.shapes]


def _describe_drawings(samples: Sequence[FileSample]) -> list[str]:
    if not samples:
        return []
    files = {(each.truths, each.entry): each for each in samples}
    some = list(islice(_spread(list(files.values())), _MASKS_TO_JUDGE))
    tools = sorted({str(drawing_tool(path) or "JSON") for path in {s.truths[0] for s in some}})
    names = {shape.name for each in some for shape in _shapes(each) if shape.role is Role.OBJECT}
    findings = [f"The truth is outlines in the format of {' and '.join(tools)}, read as instances."]
    return findings + [describe_classes(sorted(names))] * (len(names) > 1)


def _describe_codings(codings: dict[str, Coding]) -> list[str]:
    if not codings:
        return []
    first = next(iter(codings.values()))
    places = defaultdict(list)
    for name, coding in codings.items():
        places[coding.summary()].append(name or TOP_FOLDER)
    findings = [first.describe("the truth", "--truth-objects")]
    if len(places) > 1:
        each = [f"{said} in {_listed(places[said])}" for said in sorted(places, reverse=True)]
        findings[0] = findings[0].replace(first.summary(), "; ".join(each), 1)
    if any(coding.instances for coding in codings.values()):
        findings.append("Each label in the truth is one object, so touching ones count as several.")
    several = [coding.classes for coding in codings.values() if len(coding.classes) > 1]
    if names := list(dict.fromkeys(str(each) for classes in several for each in classes)):
        findings.append(describe_classes(names))
    return findings


def describe_classes(names: Sequence[str], place: str = "the truth") -> str:
    return (
        f"Classes found in {place}: {_listed(names)}. "
        "All count as object; pick some with --truth-class."
    )


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_CLASSES_TO_LIST]) + ", …" * (len(names) > _CLASSES_TO_LIST)
