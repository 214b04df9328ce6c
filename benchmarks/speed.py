"""Time morphlab beside scikit-image, OpenCV, DIPlib and DoxaPy, and check that they agree.

Without arguments it rewrites the tables in docs/performance.md. With words, it prints the rows
whose step holds one of them.
"""

import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
from peers import OPERATIONS, agrees
from skimage import data

from morphlab.evaluation._references import compare
from morphlab.imaging import read_image
from morphlab.methods import Pipeline, otsu, threads
from morphlab.methods._core.frames import enter
from morphlab.methods._core.registry import registered_methods
from morphlab.methods._kernels.strips import core_count

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "performance.md"
SIDE = 2048
LIBRARIES = ("scikit-image", "OpenCV", "DIPlib", "DoxaPy")
PACKAGES = ("numba", "scikit-image", "opencv-contrib-python-headless", "diplib", "doxapy")
# A contender runs up to ROUNDS times, until it has used SECONDS.
ROUNDS, SECONDS = 25, 1.0


@dataclass(frozen=True)
class Picture:
    name: str
    grey: np.ndarray
    mask: np.ndarray | None


def pictures():
    camera = np.tile(data.camera(), (4, 4))
    blobs = data.binary_blobs(SIDE, blob_size_fraction=0.02, rng=1)
    folder = Path(os.environ.get("MORPHLAB_DATA", ROOT.parent / "shared" / "data"))
    scans = sorted(folder.glob("documents/dibco2016/images/*"))
    page = read_image(scans[0]) if scans else data.page()
    page = np.pad(page, [(0, SIDE)] * 2, "wrap")[:SIDE, :SIDE].copy()
    noise = np.random.default_rng(1).integers(0, 256, camera.shape, np.uint16)
    return [
        Picture("camera", camera, blobs),
        Picture("H-DIBCO page" if scans else "page", page, otsu(page, objects="dark")),
        Picture("16-bit", camera.astype(np.uint16) << 8 | noise, None),
    ]


def milliseconds(call):
    started = time.perf_counter()
    call()
    return (time.perf_counter() - started) * 1000


def race(contenders):
    """The best time of each function that returns milliseconds, taking turns."""
    times = {name: [] for name in contenders}
    for _ in range(ROUNDS):
        for name, timed in contenders.items():
            if sum(times[name]) < SECONDS * 1000:
                times[name].append(timed())
    return {name: min(taken) for name, taken in times.items()}


def contenders(text, image, objects="bright"):
    """Our result, and the timed calls of our pipeline and of its reference."""
    pipeline, frame = Pipeline.parse(text), enter(image, objects).frame
    done = pipeline.run(image, objects).steps[0]
    timed = {"morphlab": partial(milliseconds, lambda: pipeline.run(image, objects))}
    first = compare(done.step, frame, done)
    if first and first.agreement == "different":
        sys.exit(f"{text}: {first.message}")
    if first and first.ms:
        slow = first.ms > SECONDS * 1000
        timed["scikit-image"] = lambda: first.ms if slow else compare(done.step, frame, done).ms
    return done.image, timed


def against_peers(operation, picture, only_rival):
    image = picture.mask if operation.on_mask else picture.grey
    if image is None:
        return {}
    ours, timed = contenders(operation.step, image, operation.objects)
    for peer, call in operation.peers.items():
        if (only_rival and peer != operation.rival) or (
            peer in operation.shallow and image.itemsize > 1
        ):
            continue
        if not agrees(operation, peer, ours, call(image), 256**image.itemsize - 1):
            sys.exit(f"{operation.step} on {picture.name}: {peer} gives another result")
        timed[peer] = partial(milliseconds, partial(call, image))
    return race(timed)


def number(value):
    return "" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def ratio(times, peer, aim=0):
    if peer not in times:
        return ""
    value = times[peer] / times["morphlab"]
    text = f"{value:,.0f}×" if value >= 10 else f"{value:.1f}×" if value >= 2 else f"{value:.2f}×"
    return text if value >= aim else f"{text} (short)"


def peer_rows(shown, wanted):
    names = [picture.name for picture in shown]
    yield ["Step", "morphlab", *LIBRARIES, "Against", "Aim", *names]
    for operation in filter(lambda each: wanted(each.step), OPERATIONS):
        runs = [against_peers(operation, each, each is not shown[0]) for each in shown]
        yield [
            f"`{operation.step}`" + (", mask" if operation.on_mask else ""),
            *(number(runs[0].get(name)) for name in ("morphlab", *LIBRARIES)),
            operation.rival,
            f"{operation.aim:g}×",
            *(ratio(times, operation.rival, operation.aim) for times in runs),
        ]


def method_rows(shown, wanted):
    yield ["Method", "morphlab", "Reference", *(picture.name for picture in shown), "Two threads"]
    for method in filter(lambda each: wanted(each.name), registered_methods()):
        text = method.name
        for kind in ("grey", "mask") if method.takes == "any" else (str(method.takes),):
            images = [getattr(picture, kind) for picture in shown]
            runs = [{} if each is None else race(contenders(text, each)[1]) for each in images]
            yield [
                f"`{text}`" + (", mask" if method.takes == "any" and kind == "mask" else ""),
                number(runs[0]["morphlab"]),
                number(runs[0].get("scikit-image")),
                *(ratio(times, "scikit-image", 3) for times in runs),
                two_threads(text, images[0]) if runs[0]["morphlab"] > 20 else "",
            ]


def two_threads(text, image):
    pipeline = Pipeline.parse(text)

    def run(count):
        with threads(count):
            return pipeline.run(image, "bright").image

    if not np.array_equal(run(1), run(2)):
        sys.exit(f"{text}: two threads give another result")
    timed = {"one": partial(run, 1), "morphlab": partial(run, 2)}
    return ratio(race({k: partial(milliseconds, call) for k, call in timed.items()}), "one", 1.6)


def size_rows(shown, wanted):
    sides = (15, 51, 151, 451)
    yield ["Step", *(f"{side} across" for side in sides)]
    windows = [m for m in registered_methods() if any(p.name == "size" for p in m.parameters)]
    forms = [f"{m.name} size={{side}}" for m in windows]
    for form in filter(wanted, [*forms, "erode se=square:{side}", "erode se=disk:{radius}"]):
        timed = {}
        for side in sides:
            pipeline = Pipeline.parse(form.format(side=side, radius=side // 2))
            pipeline.run(shown[0].grey[:64], "bright")
            timed[side] = partial(milliseconds, partial(pipeline.run, shown[0].grey, "bright"))
        yield [f"`{re.sub(r'( size=|:){.*', '', form)}`", *map(number, race(timed).values())]


def start_rows(_, wanted):
    yield ["Command", "Seconds", "Aim"]
    if not wanted("start"):
        return
    program = Path(sys.executable).with_name("morphlab")
    with tempfile.TemporaryDirectory() as folder:

        def seconds(*arguments, **environment):
            run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
            return milliseconds(partial(run, [program, *arguments], env=os.environ | environment))

        seconds("apply", "demo:grains", "-p", "invert", "-o", "small.png")
        apply = ("apply", "small.png", "-p", "gaussian | otsu | open", "-o", "out.png")
        for arguments, aim in ((("--help",), 0.3), (apply, 1.3)):
            best = min(seconds(*arguments) for _ in range(6)) / 1000
            yield [f"`morphlab {arguments[0]}`", f"{best:.2f}", f"{aim}"]
        cold = seconds("evaluate", NUMBA_CACHE_DIR=f"{folder}/empty") / 1000
        yield ["`morphlab evaluate`, compiling every kernel", f"{cold:.0f}", "120"]


def machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return (
        f"Measured on {core_count()} cores of {named[1] if named else platform.processor()}, "
        f"{platform.system()}, Python {platform.python_version()}, with {versions}."
    )


def main(words):
    def wanted(step):
        return not words or any(word in step for word in words)

    shown, blocks = pictures(), {"machine": machine()}
    tables = {"peers": peer_rows, "methods": method_rows, "sizes": size_rows, "start": start_rows}
    for name, rows in tables.items():
        lines = []
        with threads(1):
            for row in rows(shown, wanted):
                lines.append(f"| {' | '.join(row)} |")
                print(lines[-1], flush=True)
        blocks[name] = "\n".join([lines[0], "|---" * len(row) + "|", *lines[1:]])
    if not words:
        text = PAGE.read_text(encoding="utf-8")
        for name, block in blocks.items():
            text = re.sub(rf"(?s)(<!-- {name} -->).*?(<!-- end -->)", rf"\1\n{block}\n\2", text)
        PAGE.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
