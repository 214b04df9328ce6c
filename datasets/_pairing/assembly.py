"""From pairs of files to samples: their names, their subsets and the colour of their truth."""

import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from ..._support import counted
from ...imaging._errors import IgnoreLabelError, ImageError
from ...imaging._masks import MaskColour, judge_colour, load_mask
from ...imaging._pictures import ReadOptions
from .._errors import DatasetError
from .._samples.boundaries import is_boundary_file
from .._samples.sample import FileSample
from .layouts import Layout, Pair
from .names import SPLIT_WORDS, own_words, says_role_alone, stem
from .walk import listed, shown

# Enough for a sure vote, and few enough that a large dataset opens at once.
_MASKS_TO_JUDGE = 24
_TOP = "the top folder"


def assemble(
    layout: Layout, options: ReadOptions, colour: MaskColour | None, ignore_label: int | None
) -> tuple[tuple[FileSample, ...], tuple[str, ...]]:
    """The samples, and the sentences that say what was found."""
    pairs, root = layout.pairs, layout.root
    subsets = [_subset(pair, root) if pair.subset is None else pair.subset for pair in pairs]
    families = [_family(pair, root) for pair in pairs]
    if len(set(subsets)) == 1:
        subsets = [""] * len(pairs)
    masks = defaultdict(list)
    for family, pair in zip(families, pairs, strict=True):
        if pair.truths and not is_boundary_file(pair.truths[0]):
            masks[family].append(pair.truths[0])
    judged = {family: _judge(paths, options, ignore_label) for family, paths in masks.items()}
    colours = {family: colour or verdict for family, verdict in judged.items()}
    samples = tuple(
        FileSample(
            name,
            subset,
            _source(pair.image),
            pair.image.absolute(),
            tuple(path.absolute() for path in pair.truths),
            options,
            colours.get(family, MaskColour.WHITE),
            ignore_label,
        )
        for name, subset, family, pair in zip(
            _names(layout, subsets), subsets, families, pairs, strict=True
        )
    )
    findings = [*_describe_pairs(layout), *_describe_subsets(subsets)]
    findings += _describe_colours(colours, judged=colour is None)
    if ignore_label is not None and masks:
        findings.append(f"Truth pixels of value {ignore_label} are left out of the scores.")
    return samples, (*findings, *layout.remarks)


def _source(image: Path) -> str:
    """A relative path must not read as an option."""
    return f".{os.sep}{image}" if str(image).startswith("-") else str(image)


def _folders(pair: Pair, root: Path) -> list[str]:
    """The folders down to the image, without one that is the image's own."""
    parts = list(pair.image.parent.relative_to(root).parts) if root in pair.image.parents else []
    named = [at for at, part in enumerate(parts) if own_words(part) or not says_role_alone(part)]
    if named:
        home, name = root.joinpath(*parts[: named[-1] + 1]), own_words(stem(pair.image))
        holds_objects = pair.per_object and pair.truths[0].parent.parent == home
        if holds_objects or not name or name == own_words(home.name):
            return parts[: named[-1]]
    return parts


def _subset(pair: Pair, root: Path) -> str:
    parts = [
        " ".join(own_words(part)) if says_role_alone(part) else part
        for part in _folders(pair, root)
    ]
    return "/".join(filter(None, parts))


def _family(pair: Pair, root: Path) -> str:
    """The dataset, of those that a folder holds, to which a pair belongs. Splits are one."""
    parts, above = [], root
    for part in _folders(pair, root):
        above /= part
        if not pair.truths or above not in pair.truths[0].parents:
            break
        if not SPLIT_WORDS.issuperset(own_words(part)):
            parts.append(part)
    return "/".join(parts)


def _names(layout: Layout, subsets: Sequence[str]) -> list[str]:
    """File names, after their subset. Whole paths if those are not unique."""
    short = [
        f"{subset}/{pair.image.name}" if subset else pair.image.name
        for subset, pair in zip(subsets, layout.pairs, strict=True)
    ]
    if len(set(short)) == len(short):
        return short
    return [shown(pair.image, layout.root) for pair in layout.pairs]


def _judge(masks: Sequence[Path], options: ReadOptions, ignore_label: int | None) -> MaskColour:
    votes = []
    for path in masks[:: -(-len(masks) // _MASKS_TO_JUDGE)]:
        try:
            first_page = ReadOptions(max_pixels=options.max_pixels)
            votes.append(load_mask(path, first_page, ignore_label=ignore_label).white_ground)
        except IgnoreLabelError as error:
            # Its fellows that hold only 0 and that label would be misread without a word.
            raise DatasetError(str(error)) from None
        except ImageError:
            continue  # That pair fails when its turn comes.
    return judge_colour(votes)


def _describe_pairs(layout: Layout) -> list[str]:
    pairs, root = layout.pairs, layout.root
    paired = [pair for pair in pairs if pair.truths]
    total = counted(len(pairs), "image")
    if not paired:
        sentences = [
            f"Found {total} and no truth; give it with --masks DIR or a CSV of image,mask."
        ]
    else:
        share = "with truth" if len(pairs) == 1 else "all with truth"
        share = share if len(paired) == len(pairs) else f"{len(paired):,} with truth"
        first = paired[0]
        truth = first.truths[0].parent if first.per_object else first.truths[0]
        example = f"{shown(first.image, root)} goes with {shown(truth, root)}"
        sentences = [f"Found {total}, {share}: {example}{', and so on' * (len(paired) > 1)}."]
    for chosen, words in (
        ([p for p in paired if p.by_number], "Paired by the part that the names share"),
        ([p for p in paired if p.per_object], "With a mask for each object, joined into one"),
        ([p for p in paired if is_boundary_file(p.truths[0])], "With boundaries, not masks"),
    ):
        if chosen:
            sentences.append(f"{words}: {counted(len(chosen), 'image')}.")
    missing = [path for pair in pairs for path in (pair.image, *pair.truths[:1])]
    for paths, noun, words in (
        ([p.image for p in pairs if paired and not p.truths], "image", "without truth"),
        (layout.spare_truths, "truth file", "without an image"),
        ([path for path in missing if not os.path.exists(path)], "file", "not found"),  # noqa: PTH110
    ):
        if paths:
            sentences.append(f"{counted(len(paths), noun)} {words}: {listed(paths, root)}.")
    return sentences


def _describe_subsets(subsets: Sequence[str], most: int = 8) -> list[str]:
    sizes = [f"{name or _TOP} ({size:,})" for name, size in Counter(subsets).items()]
    if len(sizes) < 2:
        return []
    return [f"{len(sizes):,} subsets: {', '.join(sizes[:most])}{', …' * (len(sizes) > most)}."]


def _describe_colours(colours: dict[str, MaskColour], *, judged: bool) -> list[str]:
    if not colours:
        return []
    verdict = str(next(iter(colours.values())))
    if len(set(colours.values())) > 1:
        verdict = "; ".join(
            f"{colour} in " + ", ".join(name or _TOP for name in colours if colours[name] is colour)
            for colour in MaskColour
        )
    how = "judged from the masks; change it with --truth-objects" if judged else "as given"
    return [f"Objects in the truth are {verdict} ({how})."]
