"""States of two stations that must never meet, and the phases at which they do not."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import ceil, floor

import numpy as np

from camgeom.analysis.analysis import Analysis
from camgeom.shafts.stations import Station, travel_of
from camgeom.support.arrays import Floats, Mask
from camgeom.support.lazy import cached_property
from camgeom.support.roots import bisect

# A dwell that is just at a level, but for rounding, is not beyond it. In shares of the stroke.
_AT_THE_LEVEL = 1e-12
# Degrees.
TOUCHING = 1e-7
_ALWAYS = np.array([[0.0, 360.0]])


@dataclass(frozen=True)
class State:
    station: Station
    level: float
    above: bool

    def __str__(self) -> str:
        return (
            f"{self.station.name} is {'above' if self.above else 'below'} "
            f"{self.station.mechanism.notation.travel(self.level)}"
        )

    @property
    def opposite(self) -> "State":
        return State(self.station, self.level, not self.above)

    @cached_property
    def arcs(self) -> Floats:
        """A row for each stretch of shaft angle in which it holds: its start, and its end, which may be past 360."""
        own = _stretches(self.station.analysis, self.level, self.above)
        if np.array_equal(own, _ALWAYS):
            return own
        first = (own[:, 0] + self.station.phase) % 360
        return np.column_stack([first, first + (own[:, 1] - own[:, 0]) % 360])


# Remembered, since they do not depend on the phase that is being dragged.
@lru_cache(maxsize=16)
def _stretches(analysis: Analysis, level: float, above: bool) -> Floats:
    """The cam angles at which a travel beyond `level` starts and ends."""
    mechanism = analysis.mechanism

    def beyond(theta: Floats) -> Mask:
        past = (travel_of(analysis, mechanism.programme.at(theta.ravel())) - level) * (1 if above else -1)
        return (past > _AT_THE_LEVEL * (mechanism.output_motion.highest - mechanism.output_motion.lowest)).reshape(
            theta.shape
        )

    # Each piece moves one way only, so its two ends show any crossing.
    joins = np.append(mechanism.programme.starts, [] if analysis.obstacle else [piece.end for piece in mechanism.falls])
    theta = np.unique(np.concatenate([joins, joins - 1e-8, np.linspace(0, 2 * np.pi, 9)]) % (2 * np.pi))
    theta = np.append(theta, theta[0] + 2 * np.pi)
    holds = beyond(theta)
    if not len(changes := np.flatnonzero(np.diff(holds))):
        return _ALWAYS[: int(holds[0])]
    good, bad = theta[changes + ~holds[changes]], theta[changes + holds[changes]]
    edges = np.degrees(bisect(beyond, good, bad, 1e-11, 128 if len(good) < 20 else 16)[0])
    return np.roll(edges, -int(holds[0])).reshape(-1, 2)


@dataclass(frozen=True)
class InterlockRule:
    during: State
    # The state that `keep` rules out.
    barred: State
    # Degrees.
    least: float

    def __str__(self) -> str:
        return f"While {self.during}, {self.barred.opposite}"

    @cached_property
    def _pairs(self) -> tuple[Floats, Floats]:
        """For each two stretches: from the middle of `during`'s to that of `barred`'s, and half their joint length."""
        first, second = self.during.arcs[:, None], self.barred.arcs[None]
        apart = (second.mean(axis=-1) - first.mean(axis=-1) + 180) % 360 - 180
        return apart.ravel(), (np.ptp(first, axis=-1) + np.ptp(second, axis=-1)).ravel() / 2

    @cached_property
    def nearest(self) -> tuple[float, float] | None:
        """The margin, and the shaft angle midway between the two; None if one of them never comes.

        A negative margin is the least turn that would part them, or the shorter's length if one holds always.
        """
        apart, reach = self._pairs
        if not len(apart):
            return None
        lengths = [np.ptp(state.arcs, axis=1) for state in (self.during, self.barred)]
        if max(one.max() for one in lengths) >= 360:
            shorter = min((self.during.arcs, self.barred.arcs), key=lambda arcs: np.ptp(arcs, axis=1).max())
            widest = shorter[np.ptp(shorter, axis=1).argmax()]
            return -float(np.ptp(widest)), float(widest.mean() % 360)
        worst = int((np.abs(apart) - reach).argmin())
        margin, own = float(abs(apart[worst]) - reach[worst]), self.during.arcs[worst // len(self.barred.arcs)]
        edge = own[1] + margin / 2 if apart[worst] > 0 else own[0] - margin / 2
        return round(margin, 8), float(edge % 360)

    @property
    def passes(self) -> bool:
        return self.nearest is None or self.nearest[0] >= self.least - TOUCHING

    def barred_turns(self, station: Station) -> Floats:
        """Rows of the middle and the half width of each change in its phase at which this rule fails."""
        moves = (self.barred.station is station) - (self.during.station is station)
        apart, reach = self._pairs
        if not moves:
            fails = self.during.station is station and not self.passes
            return np.array([[0.0, 181.0]][: int(fails)]).reshape(-1, 2)
        return np.column_stack([-moves * apart, reach + self.least])


def passing_phases(station: Station, rules: Sequence[InterlockRule]) -> list[tuple[float, float]]:
    """Its ranges of phase that pass all the rules, to a hundredth inside them, the nearest first.

    Each runs upward from its first figure to its second, through 360 if need be.
    """
    middles, halves = np.concatenate([rule.barred_turns(station) for rule in rules]).T
    starts = (station.phase + middles - halves) % 360
    order = np.argsort(starts)
    # Twice round, so that a stretch that passes 360 covers what comes after 0.
    starts = np.append(starts[order], starts[order] + 360)
    covered = np.maximum.accumulate(starts + 2 * np.tile(halves[order], 2))
    gaps = zip(covered[len(order) - 1 : -1].tolist(), starts[len(order) :].tolist())
    found = [(ceil(100 * low - 1e-6), floor(100 * high + 1e-6)) for low, high in gaps]
    ranges = [(low % 36000 / 100, high % 36000 / 100) for low, high in found if low <= high]
    return sorted(ranges, key=lambda ends: min(abs((end - station.phase + 180) % 360 - 180) for end in ends))
