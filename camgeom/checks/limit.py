"""What a limit is. A verdict is its margin on one design, a sweep is it on many, and a size or a cure is its root."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from enum import Enum
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from camgeom.checks.context import AnalysisContext
from camgeom.geometry.extrema import SurfaceExtrema
from camgeom.results.result import ROUNDING, Check, Finding, NotChecked, Severity
from camgeom.support.arrays import Numbers
from camgeom.support.text import name_segments

Subject = TypeVar("Subject")

# The dimensions that place the follower on the cam. A design has some of them.
LAYOUT = ("base_radius", "offset", "arm_length", "face_offset", "pivot_distance", "radius")
# The ways to change the motion: more angle for the segments at fault, less lift, a law that joins smoothly.
ANGLE, LIFT, LAW, SPEED = "angle", "lift", "law", "speed"

SHAPE_ADVICE = {
    "error": "This comes from the shape and its follower: change them, or the limit if the cam is known to work.",
    "warning": "This comes from the shape. It does no harm at low speed; for high speed, use segments and laws.",
}


class Effect(Enum):
    NO_PROFILE = "There is no profile"
    UNWORKABLE = "The cam cannot give the motion"
    ERROR = "Limits that are missed"
    WARNING = "Warnings"


class Fault(NamedTuple):
    """The words for a missed limit. The `advice` is given when no cure has been seen to work."""

    message: str
    angles: tuple[float, ...]
    advice: str
    # Whether that advice is to change the motion.
    by_motion: bool = False


class SuggestedFix(NamedTuple):
    # For `Cam.replace`.
    changes: Mapping[str, Any]
    # As "a preload of 30 N".
    words: str

    @classmethod
    def of(cls, key: str, value: float, unit: str = "") -> "SuggestedFix":
        parts, where = key.split(".")[1:] or [key], ""
        if parts[0].isdecimal():
            parts, where = parts[1:], f" in segment {parts[0]}"
        name = "follower radius" if key == "radius" else " ".join(parts)
        name = name.replace("_", " ").replace("holes", "hole")
        size = f"{value:.10g}{'' if unit == '°' else ' '}{unit}".rstrip()
        return cls({key: value}, f"{'an' if name[0] in 'aeiou' else 'a'} {name} of {size}{where}")

    @classmethod
    def reversing(cls, sense: int) -> "SuggestedFix":
        way = "cw" if sense > 0 else "ccw"
        return cls({"cam.rotation": way}, f'a rotation of "{way}"')

    @classmethod
    def joined(cls, suggestions: Iterable["SuggestedFix"]) -> "SuggestedFix":
        some = {suggestion.words: suggestion.changes for suggestion in suggestions if suggestion.changes}
        return cls({key: value for changes in some.values() for key, value in changes.items()}, " with ".join(some))


class Limit(Generic[Subject]):
    """One limit, applied to one subject such as a surface or a wall.

    `subjects`, `margin` and `hidden` must serve a column of designs. The rest is asked of single designs only.
    """

    code: ClassVar[str]
    # For the manual.
    meaning: ClassVar[str]
    effect: ClassVar[Effect] = Effect.ERROR
    # The keys that may cure it. Those named above, and those in `scanned`, are searched along.
    fixed_by: ClassVar[tuple[str, ...]] = ()
    scanned: ClassVar[tuple[str, ...]] = ()
    # Whether it is a fault in the input, from which other findings may only follow.
    in_the_data: ClassVar[bool] = False
    input_name: ClassVar[str] = "table"
    # Whether it costs so much that a search should ask it last.
    slow: ClassVar[bool] = False
    # The `margin` that a suggested fix should leave, and the words for that, to follow "This leaves".
    reserve: ClassVar[float] = 0.0
    reserve_words: ClassVar[str] = ""

    def __init__(self, context: AnalysisContext, subject: Subject) -> None:
        self.context, self.mechanism, self.programme = context, context.mechanism, context.mechanism.programme
        self.subject = subject

    @classmethod
    def subjects(cls, context: AnalysisContext) -> Iterable[Any]:
        """What it applies to in this design, which may be nothing."""
        return [None]

    @classmethod
    def not_checked(cls, context: AnalysisContext) -> Iterable[NotChecked]:
        """What it would judge if this design said more. It must be quick."""
        return ()

    def margin(self) -> Numbers:
        """Negative where the limit is missed, as a rough share of its size. By default each subject is a fault."""
        return -1.0

    def margin_over_reserve(self) -> Numbers:
        """Negative where the limit is not met with the margin that an engineer would build to."""
        return self.margin() - self.reserve

    def describe_reserve(self) -> str:
        """Return what a suggested fix leaves to spare, in words that follow "This leaves"."""
        return self.reserve_words

    def hidden(self) -> Numbers:
        """Where a graver finding says all that there is to say."""
        return False

    def rows(self) -> Iterator[Check]:
        """For the table of checks."""
        yield from ()

    def fault(self) -> Fault:
        raise NotImplementedError

    def proposals(self) -> Iterator[SuggestedFix]:
        """Cures that can be worked out without a search. They are tried before they are offered."""
        yield from ()

    def concession(self) -> SuggestedFix | None:
        """A change that accepts the fault, where that can be sensible."""
        return None

    @property
    def severity(self) -> Severity:
        return "warning" if self.effect is Effect.WARNING else "error"

    @property
    def spoils_the_rest(self) -> bool:
        """Whether advice on other findings would be idle until it is mended."""
        return self.in_the_data and self.severity == "error"

    @property
    def sized(self) -> bool:
        """Whether the cam's size bears on it."""
        return "base_radius" in self.fixed_by

    @property
    def refuses(self) -> bool:
        """Whether it stands in the way of a cut file."""
        return self.effect in (Effect.NO_PROFILE, Effect.UNWORKABLE)

    @property
    def forceable(self) -> bool:
        """Whether there is an outline to write in spite of it."""
        return self.effect is not Effect.NO_PROFILE

    @property
    def extrema(self) -> SurfaceExtrema | None:
        return None

    @property
    def label(self) -> str:
        """Names its surface, if the cam has several."""
        return self.extrema.surface.name if self.extrema and len(self.mechanism.contacts.checked) > 1 else ""

    @property
    def topic(self) -> Hashable:
        """Of the missed limits of one class and topic, only the worst is a finding."""
        return self.extrema and self.extrema.surface.face

    def finding(self) -> Finding:
        message, angles, advice, by_motion = self.fault()
        if self.mechanism.shape and (by_motion or LAW in self.fixed_by):
            advice = SHAPE_ADVICE[self.severity]
        message = f"{self.label.capitalize()}: {message}" if self.label else message
        return Finding(self.code, self.severity, angles, message, advice)

    def give_segment(self, piece: int, what: str) -> str:
        """Advice on the motion, in which "{more}" stands for more angle or more length."""
        more = "more length" if self.mechanism.cam_type.by_length else "more angle"
        return f"Give {name_segments([self.programme.segment_of[piece]])} {what.format(more=more)}."


class SurfaceLimit(Limit[SurfaceExtrema]):
    @classmethod
    def subjects(cls, context: AnalysisContext) -> Iterable[SurfaceExtrema]:
        return context.surface_extrema

    @property
    def extrema(self) -> SurfaceExtrema:
        return self.subject


def under(value: Numbers, limit: float) -> Numbers:
    """The margin of a value that may be at most `limit`."""
    return np.maximum(1 + ROUNDING - value / limit, -5)


def over(value: Numbers, limit: float, size: Numbers) -> Numbers:
    """The margin of a value that must be at least `limit`, as a share of `size`."""
    return np.minimum(np.maximum((value - limit * (1 - ROUNDING)) / size, -5), 5)
