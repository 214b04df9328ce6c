"""What the explorer was started with."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ..._support import shell_quote
from ...datasets import Dataset, Sample, open_dataset

if TYPE_CHECKING:
    from ...methods import Pipeline


@dataclass(frozen=True)
class Settings:
    source: str = "demo"
    pipeline: str = "gaussian | otsu"
    objects: Literal["auto", "bright", "dark"] = "auto"
    masks: Path | None = None
    truth_objects: Literal["auto", "white", "black"] = "auto"
    truth_class: tuple[str, ...] = ()
    ignore_label: int | None = None
    mask_objects: Literal["white", "black"] = "white"
    channel: str | None = None
    page: int | Literal["all"] | None = None
    region: str | None = None
    max_pixels: int | None = None
    plugins: tuple[Path, ...] = ()
    reference: bool = True
    # Whether kernels are compiled ahead, in another process.
    warm: bool = True

    def open_dataset(self) -> Dataset:
        return open_dataset(
            self.source,
            masks=self.masks,
            truth_objects=self.truth_objects,
            ignore_label=self.ignore_label,
            channel=self.channel,
            page=self.page,
            region=self.region,
            truth_class=self.truth_class,
            max_pixels=self.max_pixels,
        )

    def load_pipeline(self) -> "Pipeline":
        """Load the plugins, then the pipeline, which may use them. This imports Numba."""
        from ...methods._pipeline import load_pipeline, load_plugin

        for plugin in self.plugins:
            load_plugin(plugin)
        return load_pipeline(self.pipeline)

    def apply_command(self, sample: Sample, pipeline: str, objects: str, output: str) -> str:
        """The shell command that writes the same pixels as the explorer saves."""
        options = [
            ("-p", pipeline),
            ("--objects", None if objects == "auto" else objects),
            ("--channel", self.channel),
            ("--page", self.page),
            ("--region", self.region),
            ("--max-pixels", self.max_pixels),
            ("--mask-objects", None if self.mask_objects == "white" else self.mask_objects),
            *(("--plugin", plugin) for plugin in self.plugins),
            ("-o", output),
        ]
        source = f"./{sample.source}" if sample.source.startswith("-") else sample.source
        words = [f"{flag} {shell_quote(str(value))}" for flag, value in options if value]
        return " ".join(["morphlab apply", shell_quote(source), *words])
