"""Segments that are given by a law or by conditions. Widths are in radians."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from camgeom.motion.conditions import Basis, Condition, solve_conditions
from camgeom.motion.laws import Law
from camgeom.motion.pieces import STILL, Piece, map_pieces
from camgeom.support.arrays import Floats
from camgeom.support.lazy import cached_property

DIRECTIONS = {"rise": 1, "fall": -1, "drop": -1, "opening-ramp": 1, "closing-ramp": -1}


class Stretch(NamedTuple):
    """A segment's motion with x from 0 to 1, and what its `Span` should say about it."""

    pieces: list[Piece]
    law: str | None
    notes: dict[str, Any]

    def at_end(self, end: int, width: float) -> Floats:
        """s, v and a at the start (0) or the end (1). Beside a drop, the follower is taken to be at rest."""
        if not self.pieces:
            return np.zeros(3)
        return self.pieces[-end](np.array([float(end)]))[:3, 0] / width ** np.arange(3)


@dataclass(frozen=True)
class LawSegment:
    type: str
    width: float
    force: tuple[float, float] = (0.0, 0.0)
    lift: float = 0.0
    law: Law | None = None

    @property
    def change(self) -> float:
        return self.lift * DIRECTIONS.get(self.type, 0)

    def curve(self, level: float) -> Stretch:
        law, lift = self.law, self.lift
        if self.type == "drop":
            return Stretch([], None, {})
        if law is None:
            return Stretch([Piece(0, 1, STILL, level=level)], None, {})
        if self.change > 0 or law.returns:
            pieces = map_pieces(law.pieces, 0, 1, level, lift)
        elif self.type == "rise-fall":
            pieces = map_pieces(law.pieces, 0, 0.5, level, lift) + map_pieces(law.pieces, 1, -0.5, level, lift)
        elif law.mirrored_fall:
            pieces = map_pieces(law.pieces, 1, -1, level - lift, lift)
        else:
            pieces = map_pieces(law.pieces, 0, 1, level, -lift)
        return Stretch(pieces, law.name, {})


@dataclass(frozen=True)
class ShapedSegment:
    """A polynomial or, with a `degree`, a spline. A matched rise or fall is one too, with a `change`."""

    type: str
    width: float
    force: tuple[float, float] = (0.0, 0.0)
    stated: tuple[Condition, ...] = ()
    # (end, order) of each value that is taken from a neighbour.
    taken: tuple[tuple[int, int], ...] = ()
    change: float | None = None
    degree: int | None = None
    knots: tuple[float, ...] | None = None

    @cached_property
    def solution(self) -> tuple[Basis, Floats]:
        """The basis, and the matrix that takes the stated and then the taken values to its weights."""
        labels = [f"{'sva'[order]} at the {'end' if end else 'start'}" for end, order in self.taken]
        taken = [Condition(end, order, 0.0, label) for (end, order), label in zip(self.taken, labels)]
        return solve_conditions([*self.stated, *taken], self.width, self.degree, self.knots)

    def response(self, at: Floats, order: int) -> tuple[Floats, Floats]:
        """A derivative at some places, as `constant + matrix @ taken values`."""
        basis, to_weights = self.solution
        rows, count = basis.rows(at, order) @ to_weights / self.width**order, len(self.stated)
        return rows[:, :count] @ np.array([condition.value for condition in self.stated]), rows[:, count:]

    def curve(self, taken: Floats) -> Stretch:
        basis, to_weights = self.solution
        weights = to_weights @ np.append([condition.value for condition in self.stated], taken)
        ends = [basis.rows(np.array([0.0, 1.0]), order) @ weights for order in (0, 1)]
        heights = np.append(ends[0], [condition.value for condition in self.stated if condition.order == 0])
        # A curve that leaves its highest position still rising has to go higher, and is not blamed for it.
        heading, noise = ends[1] * (1, -1), 1e-9 * np.abs(weights).max()
        low = -np.inf if ((ends[0] <= heights.min() + noise) & (heading < -noise)).any() else heights.min()
        high = np.inf if ((ends[0] >= heights.max() - noise) & (heading > noise)).any() else heights.max()
        name = f"{'polynomial' if self.degree is None else 'spline'}, degree {basis.degree}"
        return Stretch(basis.pieces(weights), name, {"intended": (low, high), "coefficients": basis.powers(weights)})
