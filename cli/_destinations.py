"""Which images `apply` reads and where it writes, settled before any work is done."""

import os
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from .._support import check_replaceable, check_writable
from ..datasets._dataset import existing_path, open_dataset
from ..datasets._errors import DatasetError
from ..datasets._pairing import scan
from ..datasets._samples import FileSample, Sample, built_in_name, built_in_samples
from ..imaging._errors import ImageError
from ..imaging._pictures import OUTPUT_FORMATS, ReadOptions, is_stamped, output_format
from ..methods import Pipeline
from ..methods._core import Kind

_Identity = tuple[int, int]


@dataclass(frozen=True)
class Job:
    """One input and its destinations."""

    sample: Sample
    file: Path | None
    """The output, if the user named the file itself."""
    stem: Path | None
    """Or else the output without its suffix, which depends on the result's depth."""
    steps: Path | None


@dataclass(frozen=True)
class Plan:
    jobs: Sequence[Job]
    remarks: Sequence[str]
    inputs: frozenset[_Identity]

    def protect_inputs(self, target: Path) -> None:
        """Raise if `target` is an input, under any of its names."""
        if _identity(target) in self.inputs:
            raise ImageError(f"{target} is an input and would be overwritten; write elsewhere")


@dataclass(frozen=True)
class _Input:
    sample: Sample
    # The folder that was named, or that of the file that was.
    root: Path
    below: Path


def plan(
    sources: Sequence[str],
    output: str | None,
    steps: Path | None,
    pipeline: Pipeline,
    options: ReadOptions,
) -> Plan:
    """Raises if there is nothing to read, or if the outputs cannot be written safely."""
    inputs, remarks = _gather(sources, options)
    folders = [Path(source) for source in sources if os.path.isdir(source)]  # noqa: PTH112
    alone = len(inputs) == 1 and not folders
    file, folder = _destination(output, len(inputs), alone=alone)
    jobs = [
        Job(
            item.sample,
            file,
            folder / name if folder else None,
            steps if steps is None or alone else steps / name,
        )
        for item, name in zip(inputs, _output_names(inputs), strict=True)
    ]
    files = [item.sample.image for item in inputs if isinstance(item.sample, FileSample)]
    settled = Plan(jobs, remarks, frozenset(filter(None, map(_identity, files))))
    suffixes = (".png", ".tif") if pipeline.gives() in (Kind.GREY, Kind.ANY) else (".png",)
    targets = [Path(f"{job.stem}{suffix}") for job in jobs for suffix in suffixes if job.stem]
    for target in targets:
        settled.protect_inputs(target)
    _protect_truth(targets, sources)
    if file:
        settled.protect_inputs(file)
        check_replaceable(file)
    for target in filter(None, (folder, steps)):
        check_writable(target)
    return settled


def _gather(sources: Sequence[str], options: ReadOptions) -> tuple[list[_Input], list[str]]:
    def from_file(path: Path, root: Path) -> _Input:
        sample = FileSample(path.name, "", str(path), path, options=options)
        return _Input(sample, root.absolute(), path.relative_to(root))

    inputs, remarks = [], []
    for source in sources:
        if name := built_in_name(source):
            samples = built_in_samples(source, options)
            inputs += [_Input(one, Path(name).absolute(), Path(one.name)) for one in samples]
            continue
        # Among several, a missing file is one failure; alone, it is worth a guess at its name.
        path = existing_path(source) if len(sources) == 1 or not source else Path(source)
        if os.path.isdir(path):  # noqa: PTH112
            top = scan(path)
            inputs += [from_file(image, path) for image in top.all_images()]
            remarks += top.remarks() + [f"{path}: this folder holds no images."] * (
                not top.all_images()
            )
        else:
            inputs.append(from_file(path, path.parent))
    if not inputs:
        raise DatasetError(" ".join(remarks))
    return list(
        {os.path.normpath(item.root / item.below): item for item in inputs}.values()
    ), remarks


def _destination(output: str | None, count: int, *, alone: bool) -> tuple[Path | None, Path | None]:
    """The file or else the folder that `-o` names."""
    if output is None:
        return None, None
    if not output:
        raise ImageError("-o is empty: name a file or a folder")
    path = Path(output)
    if path.is_dir() or output.endswith(("/", os.sep)):
        return None, path
    if path.suffix.lower() in OUTPUT_FORMATS and count > 1:
        raise ImageError(f"{path} is one file, but there are {count:,} inputs; name a folder")
    if path.suffix.lower() in OUTPUT_FORMATS or (alone and path.suffix[1:].isalpha()):
        output_format(path)
        return path, None
    return None, path


def _output_names(inputs: Sequence[_Input]) -> list[Path]:
    """A different name for each input, without a suffix, and as plain as it can be."""
    paths = [item.below for item in inputs]
    roots = [Path(os.path.normpath(item.root)) for item in inputs]
    stems = [path.with_suffix("") for path in paths]
    if len(set(map(_folded, stems))) < len(set(zip(roots, map(_folded, stems), strict=True))):
        # Namesakes from several folders keep the folders that tell them apart.
        levels = zip(*(root.parts for root in roots), strict=False)
        shared = len(list(takewhile(lambda level: len(set(level)) == 1, levels)))
        paths = [Path(*r.parts[max(shared, 1) :], p) for r, p in zip(roots, paths, strict=True)]
        stems = [path.with_suffix("") for path in paths]
    uses = Counter(map(_folded, stems))
    names, taken = [], set()
    for path, stem in zip(paths, stems, strict=True):
        name, copy = stem if uses[_folded(stem)] == 1 else path, 1
        while _folded(name) in taken:
            copy += 1
            name = Path(f"{path}-{copy}")
        taken.add(_folded(name))
        names.append(name)
    return names


def _folded(path: Path) -> str:
    """Many disks tell neither letter case nor the forms of an accent apart."""
    return unicodedata.normalize("NFC", str(path)).casefold()


def _identity(path: Path) -> _Identity | None:
    try:
        status = path.stat()
    except OSError:
        return None
    # Some network disks number no files.
    return status.st_dev, status.st_ino or hash(os.path.normcase(os.path.realpath(path)))


def _protect_truth(targets: Sequence[Path], sources: Sequence[str]) -> None:
    """Masks that people made must not give way to results that happen to have their names."""
    at_risk = {_identity(path): path for path in targets if path.is_file() and not is_stamped(path)}
    for source in sources if at_risk else ():
        try:
            samples = open_dataset(source).samples
        except DatasetError:
            continue
        for sample in samples:
            for truth in sample.truths if isinstance(sample, FileSample) else ():
                if target := at_risk.get(_identity(truth)):
                    raise ImageError(
                        f"{target} is the truth of {sample.name} and would be overwritten; "
                        "write elsewhere"
                    )
