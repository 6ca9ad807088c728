"""What a toolpath is made of, and the feeds and the time that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, hypot
from typing import Literal, NamedTuple

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.contour.part import Part
from camgeom.geometry.hub import Boss
from camgeom.machining.settings import Machining
from camgeom.support import caps
from camgeom.support.arrays import Floats
from camgeom.support.errors import DesignError
from camgeom.support.units import Units

Role = Literal["cut", "finish", "tab", "lead"]


class Move(NamedTuple):
    """Along a path, from one depth to another. The tool first goes straight up or down to the depth `start`."""

    path: Contour
    start: float
    end: float
    # +1 if the wall is on its right, −1 if on its left.
    hand: int
    role: Role = "cut"

    def feeds(self, curvatures: Floats, settings: Machining) -> Floats:
        """In a hollow the tool's edge goes farther than its centre, and it is the edge that keeps the feed."""
        assert settings.feed
        if settings.laser:
            return np.full(len(curvatures), settings.feed)
        feeds = settings.feed / (1 + np.maximum(self.hand * curvatures, 0) * settings.cut_width / 2)
        if (fall := self.end - self.start) and settings.plunge_feed:
            feeds = np.minimum(feeds, settings.plunge_feed * hypot(self.path.length, fall) / abs(fall))
        unit = 10 ** (np.floor(np.log10(feeds)) - 2)
        return np.where(feeds == settings.feed, feeds, np.floor(feeds / unit + 1e-9) * unit)


@dataclass(frozen=True)
class Cut:
    """Moves that follow on. With none, the tool drills to `drilled`. A laser is off over a tab."""

    name: str
    start: complex
    moves: Sequence[Move] = ()
    drilled: float = 0.0
    # Whether it goes on from the last cut without leaving the metal.
    joined: bool = False
    # Whether it leaves no finished wall.
    rough: bool = False
    # What the operator must do first.
    stop: str = ""


@dataclass(frozen=True)
class Plan:
    part: Part
    cuts: list[Cut]
    settings: Machining
    notes: list[str]
    # Those of the part's holes that it cuts, each with the stock that it leaves there.
    holes: Sequence[tuple[Contour, float]]
    # Those that it cannot.
    left_out: Sequence[Contour]
    # The middle of each tab on the tool's path, and the depth of their tops.
    tabs: Sequence[complex] = ()
    tab_top: float = 0.0
    # A hub that stands on the blank.
    boss: Boss | None = None

    @property
    def minutes(self) -> float:
        """At the programmed feeds, without rapid moves or acceleration."""
        minutes, upright, depth = 0.0, 0.0, 0.0
        for cut in self.cuts:
            depth = depth if cut.joined else -approach_height(self.settings)
            upright += cut.drilled and cut.drilled - depth
            for move in cut.moves:
                arcs, slope = move.path.arcs, (move.end - move.start) / move.path.length
                if move.end:
                    minutes += hypot(1, slope) * float((arcs.length / move.feeds(arcs.curvature, self.settings)).sum())
                upright, depth = upright + abs(move.start - depth), move.end
        return minutes if self.settings.laser else minutes + upright / (self.settings.plunge_feed or 1)


def with_defaults(settings: Machining, units: Units) -> Machining:
    """Feed, tool and depth must be given. What follows safely from them need not be."""
    mm = 1 / units.millimetres
    if settings.laser:
        settings.require("a laser program", "feed", "power")
        return replace(settings, lead=_given(settings.lead, mm), tab_width=settings.tab_width or mm / 2)
    settings.require("a milling program", "tool_diameter", "feed", "depth")
    assert settings.tool_diameter and settings.feed and settings.depth
    return replace(
        settings,
        plunge_feed=settings.plunge_feed or settings.feed / 3,
        depth_per_pass=settings.depth_per_pass or settings.tool_diameter / 2,
        safe_height=settings.safe_height or (5 if units.length == "mm" else 0.2),
        lead=_given(settings.lead, settings.tool_diameter / 2),
        tab_width=settings.tab_width or settings.tool_diameter,
        tab_height=settings.tab_height or min(settings.depth / 4, 2 * mm),
    )


def _given(value: float | None, default: float) -> float:
    return default if value is None else value


def pass_depths(depth: float, step: float) -> list[float]:
    count = ceil(depth / step - 1e-9)
    if count > caps.DEPTH_PASSES:
        raise DesignError(f"{count} passes are more than the limit of {caps.DEPTH_PASSES}", "Raise depth_per_pass.")
    return [depth * number / count for number in range(1, count + 1)]


def approach_height(settings: Machining) -> float:
    """Where the rapid move down ends."""
    return (settings.safe_height or 0) / 5
