"""How masks that belong together are coded: which tone is background, and what the others are."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from statistics import fmean, median, mode

from .._errors import ImageError
from .blends import SAME_COLOUR
from .survey import MOST_CLASSES, Share, Survey
from .tones import Tone, colour_of, colour_tone, is_colour, looks_black, looks_white, tone_name

# Under this many object tones in every file, single pieces are as likely to be classes.
_MANY_OBJECTS = 5
# A tone's share of a mask's area plus its share of the border.
_IN_DOUBT, _LIKELY_GROUND, _PLAINLY_GROUND = 1.2, 1.3, 1.6


class MaskColour(StrEnum):
    """The colour that stands for object in a mask file."""

    WHITE = "white"
    BLACK = "black"

    @classmethod
    def parse(cls, word: str) -> "MaskColour | None":
        """The colour that the word names, or None for "auto"."""
        if word not in ("auto", *cls):
            raise ImageError(f"a mask's objects are auto, white or black, not {word!r}")
        return None if word == "auto" else cls(word)


@dataclass(frozen=True)
class MaskClass:
    """A tone that marks objects, with the value or palette index that stands for it."""

    tone: Tone
    number: float | None = None

    def __str__(self) -> str:
        name = tone_name(self.tone)
        return name if self.number in (None, self.tone) else f"{self.number:g} ({name})"

    def is_named(self, word: str, *, roughly: bool = False) -> bool:
        """Whether the word is this number, this #rrggbb, or the name of this colour."""
        try:
            number = float(word)
        except ValueError:
            tone = _parse_colour(word)
            return tone is not None and _is_same(tone, self.tone, roughly=roughly)
        return number == self.number or _is_same(number, self.tone, roughly=roughly)


@dataclass(frozen=True)
class Coding:
    """How to read every mask of a dataset.

    Attributes:
        colour: Whether objects are the lighter tones or the darker ones.
        ground: The background's tone.
        classes: The other tones that were seen. Empty for instances.
        instances: Whether each tone is one object, rather than a class of objects.
        at_half_scale: Whether soft masks are cut at half of the full scale, or of their own range.
        soft: Whether the masks are probabilities, even those that have few levels.
        lossy: Whether the tones are only near to those that were painted.
        given: Whether the user chose the colour.
        ignore_label: A value whose pixels are left out.
        picked: The classes that are object, as the user named them. Empty for all.
        stated: Whether the files themselves state the colour.
    """

    colour: MaskColour = MaskColour.WHITE
    ground: Tone = 0
    classes: tuple[MaskClass, ...] = ()
    instances: bool = False
    at_half_scale: bool = False
    soft: bool = False
    lossy: bool = False
    given: bool = False
    ignore_label: int | None = None
    picked: tuple[str, ...] = ()
    # A stored run knows its samples by this class's repr.
    stated: bool = field(default=False, repr=False)

    def summary(self) -> str:
        """What the objects are, in a few words."""
        if looks_black(self.ground) or looks_white(self.ground):
            return str(self.colour)
        if is_colour(self.ground):
            return f"all but the background colour {tone_name(self.ground)}"
        return f"{self.colour} on a background of value {tone_name(self.ground)}"

    def describe(self, subject: str, flag: str = "--predicted-objects") -> str:
        basis = "as `apply` wrote them" if self.stated else "judged from the masks"
        how = "as given" if self.given else f"{basis}; change it with {flag}"
        return f"Objects in {subject} are {self.summary()} ({how})."

    def known_tone(self, tone: Tone) -> Tone:
        """The dataset's own tone, for one that compression has shifted."""
        return _nearest(tone, [self.ground, *(each.tone for each in self.classes)])


def judge_coding(surveys: Sequence[Survey], colour: MaskColour | None = None) -> Coding:
    """The one coding that fits these masks best. `colour` overrules which side is object."""
    surveys = _with_common_tones([each for each in surveys if each.shares])
    given, stamps = colour is not None, {each.stated for each in surveys}
    if not given and len(stamps) == 1:
        colour = MaskColour.parse(stamps.pop() or "auto")
    # A mask of one tone may be empty or full, so it only counts where there is no other.
    telling = [each for each in surveys if len(each.shares) > 1] or surveys
    tones = sorted({tone for each in telling for tone in each.shares})
    if any(map(is_colour, tones)):
        ground = _colour_ground(telling, tones)
        judged = MaskColour.BLACK if looks_white(ground) else MaskColour.WHITE
    else:
        judged, ground = _grey_ground(telling, tones)
    if colour not in (None, judged):
        ground = _opposite(ground, tones, lightest=colour is MaskColour.BLACK)
    instances = _are_instances(telling, ground)
    classes = {
        tone: MaskClass(tone, share.number)
        for each in telling
        for tone, share in each.shares.items()
        if tone != ground and (ground in each.shares or len(each.shares) > 2) and not instances
    }
    return Coding(
        colour or judged,
        ground,
        tuple(sorted(classes.values(), key=lambda each: (each.number or 0, each.tone))),
        instances,
        at_half_scale=any(each.spans_scale for each in surveys),
        soft=2 * sum(each.soft and not each.lossy for each in telling) > len(telling),
        lossy=any(each.lossy and not each.soft for each in surveys),
        given=given,
        stated=colour is not None and not given,
    )


def ground_share(surveys: Sequence[Survey], tone: Tone) -> tuple[float, float]:
    """The tone's mean share of the masks' areas, and of their borders."""
    shares = [each.shares[tone] for each in surveys if tone in each.shares]
    count = max(len(surveys), 1)
    return sum(s.area for s in shares) / count, sum(s.border for s in shares) / count


def _colour_ground(surveys: Sequence[Survey], tones: Sequence[Tone]) -> Tone:
    shares = {tone: ground_share(surveys, tone) for tone in tones}
    likeliest = max(tones, key=lambda tone: sum(shares[tone]))
    if len(tones) == 1 and not (looks_black(likeliest) or looks_white(likeliest)):
        return likeliest if surveys[0].shares[likeliest].number == 0 else 0
    if 0 in tones and not looks_white(likeliest):
        return 0
    plain = [tone for tone in tones if looks_black(tone) or looks_white(tone)]
    first = [tone for each in surveys for tone, share in each.shares.items() if share.number == 0]
    area, border = shares[likeliest]
    if area > 0.5 and (border > 0.9 or area + border > _PLAINLY_GROUND):
        return likeliest
    if len(tones) == 2 and not (plain or first) and area + border < _IN_DOUBT:
        return min(tones, key=lambda tone: sum(colour_of(tone)))  # As black is, beside white.
    return max(plain or first or tones, key=lambda tone: sum(shares[tone]))


def _grey_ground(surveys: Sequence[Survey], tones: Sequence[Tone]) -> tuple[MaskColour, Tone]:
    if not tones:
        return MaskColour.WHITE, 0
    if 2 * sum(each.true_is_black for each in surveys) > len(surveys):
        blacks = [each.shares[0] for each in surveys if 0 in each.shares]
        return (MaskColour.WHITE, 0) if _fills(blacks, len(surveys)) else (MaskColour.BLACK, 255)
    # Files are compared by their lightest tone, since some may be 0/1 and others 0/255.
    two_tones = all(len(each.shares) <= 2 for each in surveys)
    lowest = tones[0] if len(tones) > 1 else min(tones[0], 0)
    tops = [(max(each.shares), each.shares[max(each.shares)]) for each in surveys]
    whites = [
        (top, share) for top, share in tops if top > lowest and (two_tones or looks_white(top))
    ]
    if _fills([share for _, share in whites], len(surveys)):
        return MaskColour.BLACK, mode(top for top, _ in whites)
    if two_tones:
        return MaskColour.WHITE, lowest
    if 0 in tones:
        return MaskColour.WHITE, 0
    likeliest = max(tones, key=lambda tone: sum(ground_share(surveys, tone)))
    area, border = ground_share(surveys, likeliest)
    if border > 0.5 and area > 0.25:
        return MaskColour.WHITE, likeliest
    # Grains that fill the image have no background.
    return MaskColour.WHITE, 0 if len(tones) > _MANY_OBJECTS and lowest > 0 else lowest


def _fills(shares: Sequence[Share], masks: int) -> bool:
    """Whether a tone that is object by convention has so much of the masks that it is ground.

    It must all but fill the typical mask and its border, or have two thirds of nearly every one.
    """
    covers = [share.area + share.border if share.area > 0.5 else 0 for share in shares]
    covers += [0] * (masks - len(shares))
    return median(covers) > _PLAINLY_GROUND or sorted(covers)[masks // 4] > _LIKELY_GROUND


def _opposite(ground: Tone, tones: Iterable[Tone], *, lightest: bool) -> Tone:
    others = sorted((tone for tone in tones if tone != ground), key=lambda t: sum(colour_of(t)))
    if not others:
        return 255 if lightest else 0
    return others[-1] if lightest else others[0]


def _are_instances(surveys: Sequence[Survey], ground: Tone) -> bool:
    """A class comes in many pieces, in the same few tones. An instance is one piece."""
    files = [
        {tone: share for tone, share in each.shares.items() if tone != ground}
        for each in surveys
        if ground in each.shares or len(each.shares) > 2
    ]
    several = [objects for objects in files if len(objects) > 1]
    if not several or any(each.lossy for each in surveys):
        return False
    most = max(map(len, several))
    if most >= MOST_CLASSES:
        return True
    if fmean(share.whole for objects in several for share in objects.values()) < 0.75:
        return False
    if most >= _MANY_OBJECTS:
        return True
    shares = [share for objects in several for share in objects.values()]
    nested = sum(bool(share.neighbours) and ground not in share.neighbours for share in shares)
    if 2 * nested >= len(several):
        return False  # As a nucleus lies in its cell.
    if any(share.number is None for share in shares):
        # Colours that are drawn by chance never come again.
        return len(several) > 1 and len({t for each in several for t in each}) == len(shares)
    return all(
        {share.number for share in objects.values()} == set(range(1, len(objects) + 1))
        for objects in files
        if len(objects) > 1 or not all(map(looks_white, objects))
    )


def _with_common_tones(surveys: Sequence[Survey]) -> list[Survey]:
    """Give one tone to the slightly different colours that JPEG makes of it."""
    known = [tone for each in surveys if not each.lossy for tone in each.shares][:MOST_CLASSES]
    merged = []
    for each in surveys:
        if each.lossy:
            merged.append(
                replace(each, shares={_nearest(t, known): s for t, s in each.shares.items()})
            )
            known += merged[-1].shares
        else:
            merged.append(each)
    return merged


def _nearest(tone: Tone, known: Sequence[Tone]) -> Tone:
    nearest = min(known, key=lambda k: math.dist(colour_of(k), colour_of(tone)), default=tone)
    return nearest if _is_same(nearest, tone, roughly=True) else tone


def _is_same(one: Tone, other: Tone, *, roughly: bool) -> bool:
    if roughly:
        return math.dist(colour_of(one), colour_of(other)) < SAME_COLOUR
    # Paint on a transparent layer is a colour even where it is grey.
    return one == other or colour_of(one) == colour_of(other)


def _parse_colour(word: str) -> Tone | None:
    from PIL import ImageColor

    if not re.fullmatch(r"#[0-9a-f]{6}", word := word.strip().lower()):
        # On the web, `green` is half as bright as the green that masks are painted in.
        word = "lime" if word == "green" else word
        if word not in ImageColor.colormap:
            return None
    return colour_tone(*ImageColor.getrgb(word)[:3])
