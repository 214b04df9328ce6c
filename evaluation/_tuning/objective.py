"""The scores that a search can raise. Each is best at 1."""

from enum import StrEnum

from ...imaging._overlays import outline
from ...methods import guo_hall
from ...methods._core import Kind, Mask, quote, suggest
from .._errors import EvaluationError
from .._metrics import Target, measure, overlap


class Metric(StrEnum):
    IOU = "iou"
    DICE = "dice"
    MCC = "mcc"
    BOUNDARY_F = "boundary_f"
    CENTRE_LINE_F = "centre_line_f"

    @classmethod
    def parse(cls, text: str) -> "Metric":
        word = str(text).lower().replace("-", "_")
        if word not in list(cls):
            listed = f"tuning knows {', '.join(cls)}.{suggest(word, cls)}"
            raise EvaluationError(f"no metric {quote(text)}: {listed}")
        return cls(word)

    @classmethod
    def usual_for(cls, kind: Kind) -> "Metric":
        return next((metric for metric in cls if metric.kind is kind), cls.IOU)

    @property
    def label(self) -> str:
        return ("IoU", "Dice", "MCC", "boundary F", "centre-line F")[list(Metric).index(self)]

    @property
    def kind(self) -> Kind:
        """The kind of result that it is made for."""
        lines = {Metric.BOUNDARY_F: Kind.EDGES, Metric.CENTRE_LINE_F: Kind.SKELETON}
        return lines.get(self, Kind.MASK)

    def suits(self, kind: Kind) -> bool:
        """A mask suits them all, as it has an outline and a skeleton."""
        return kind in (self.kind, Kind.MASK)

    def score(self, result: Mask, kind: Kind, target: Target) -> float:
        if self.kind is Kind.MASK:
            return float(getattr(overlap(result, target.objects, target.valid), self))
        if kind is Kind.MASK and self.kind is Kind.SKELETON:
            result, kind = guo_hall(result), Kind.SKELETON
        elif kind is Kind.MASK and target.mask is None:
            result, kind = outline(result, target.valid), Kind.EDGES
        return float(getattr(measure(result, kind, target), self) or 0)
