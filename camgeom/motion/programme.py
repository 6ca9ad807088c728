"""The whole motion: smooth pieces in order, with the breaks between them known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import pi
from typing import NamedTuple

import numpy as np

from camgeom.motion.pieces import Member, Piece, map_pieces
from camgeom.support.arrays import Floats, Indices, Mask, subdivision
from camgeom.support.halting import checkpoint
from camgeom.support.lazy import cached_property

# Cam angles this close, in radians, are the same angle.
SAME_ANGLE = 1e-11
# A step of less than this share of the peak comes from rounded numbers.
_SLIGHT = 2e-3


class TableAccount(NamedTuple):
    """What was found in a table. Sizes are in the unit of s."""

    rows: int
    # Their largest and their root-mean-square distance from the curve.
    residual: tuple[float, float]
    lift: float
    scatter: float
    # Whether the acceleration follows the scatter; and the search for a tolerance at which it does not.
    rough: bool
    good_tolerance: Callable[[], float | None]
    # What a line is called, with {} for its number.
    called: str
    # The lines that are far off their neighbours: by how much, and at what share of the segment.
    strays: tuple[tuple[int, float, float], ...]
    # How far the curve swings outside its rows, at what share of the segment, and between which of them.
    swing: tuple[float, float, str]
    notes: tuple[str, ...]
    # The lift below which its ramps were added, and not read.
    guessed_below: float


@dataclass(frozen=True)
class Span:
    """Where a segment lies in the programme, and what to call it. A drop has no pieces."""

    type: str
    law: str | None
    start: float
    end: float
    pieces: range
    # Working load toward the cam, at its start and at its end.
    force: tuple[float, float] = (0.0, 0.0)
    # For a curve through stated positions: the range of s that it is meant to stay in, and by how much it may miss.
    intended: tuple[float, float] | None = None
    slack: float = 0.0
    # A polynomial's coefficients in x = angle into the segment / its angle, from the constant term up.
    coefficients: tuple[float, ...] | None = None
    table: TableAccount | None = None

    def later(self, theta: float, pieces: int) -> "Span":
        moved = range(self.pieces.start + pieces, self.pieces.stop + pieces)
        return replace(self, start=self.start + theta, end=self.end + theta, pieces=moved)


class Samples(NamedTuple):
    """The motion at some cam angles, each on a known piece."""

    piece: Indices
    theta: Floats
    s: Floats
    v: Floats
    a: Floats
    j: Floats


class Step(NamedTuple):
    """A jump in position (order 0), velocity (1) or acceleration (2) where `piece` starts."""

    piece: int
    order: int
    before: float
    after: float
    # Its size, as a share of the largest such rate in the programme.
    share: float = 1.0

    @property
    def slight(self) -> bool:
        return self.share < _SLIGHT


class MotionProgramme:
    """s, v, a and j over one cycle.

    Inside, cam angle is `theta` in radians, and `scale` turns it into degrees. On a cam that slides, `theta` is its
    travel and `scale` is 1. An open programme ends where it ends; a `closed` one repeats. The spans are so many
    `copies` of the design's segments.
    """

    def __init__(
        self,
        pieces: Sequence[Piece],
        spans: Sequence[Span],
        closed: bool = True,
        scale: float = 180 / pi,
        copies: int = 1,
    ):
        self.pieces = tuple(pieces)
        self.spans = tuple(spans)
        self.closed = closed
        self.scale, self.copies = scale, copies
        self.period = self.spans[-1].end
        # As users see it.
        self.cycle = round(self.period * scale, 9)
        self.starts = np.array([piece.start for piece in pieces])
        self.span_of = [index for index, span in enumerate(spans) for _ in span.pieces]
        self.segment_of = [index % (len(spans) // copies) for index in self.span_of]

        places = [piece.samples() for piece in pieces]
        counts = np.array([len(some) for some in places])
        members = [piece.formula if isinstance(piece.formula, Member) else None for piece in pieces]
        self._family = next((member.family for member in members if member), None)
        self._numbers = np.array([member.number if member else -1 for member in members])
        # Both ends of every piece are in the grid, so a join appears twice, once from each side.
        self.grid = self.on(np.arange(len(pieces)).repeat(counts), np.concatenate(places))
        self.last = counts.cumsum() - 1
        self.first = self.last - counts + 1

    def on(self, piece: Indices, theta: Floats) -> Samples:
        """The motion at each `theta` by the formula of its `piece`. Both arrays have the same shape."""
        # Every search comes through here often.
        checkpoint()
        pieces, angles = piece.ravel(), theta.ravel()
        if self._family is None:
            return Samples(piece, theta, *self._one_by_one(pieces, angles).reshape(4, *theta.shape))
        values, kin = np.empty((4, len(angles))), self._numbers[pieces] >= 0
        values[:, kin] = self._family(angles[kin], self._numbers[pieces[kin]])
        values[:, ~kin] = self._one_by_one(pieces[~kin], angles[~kin])
        return Samples(piece, theta, *values.reshape(4, *theta.shape))

    def _one_by_one(self, pieces: Indices, angles: Floats) -> Floats:
        values = np.empty((4, len(angles)))
        order = None if (pieces[1:] >= pieces[:-1]).all() else pieces.argsort(kind="stable")
        if order is not None:
            pieces, angles = pieces[order], angles[order]
        edges = [0, *((pieces[1:] != pieces[:-1]).nonzero()[0] + 1).tolist(), len(pieces)] if len(pieces) else []
        for low, high in pairwise(edges):
            own = slice(low, high) if order is None else order[low:high]
            values[:, own] = self.pieces[pieces[low]](angles[low:high])
        return values

    def repeated(self, count: int) -> "MotionProgramme":
        if count == 1:
            return self
        pieces = [piece for k in range(count) for piece in map_pieces(self.pieces, k * self.period, 1, 0, 1)]
        spans = [span.later(k * self.period, k * len(self.pieces)) for k in range(count) for span in self.spans]
        return MotionProgramme(pieces, spans, copies=self.copies * count)

    def at(self, theta: Floats) -> Samples:
        """The motion at any cam angles. A join belongs to the piece that starts there."""
        if self.closed:
            theta = (theta + SAME_ANGLE) % self.period - SAME_ANGLE
        theta = np.clip(theta, 0, self.period)
        return self.on(np.searchsorted(self.starts, theta + SAME_ANGLE, side="right") - 1, theta)

    def within(self, pieces: range, theta: Floats) -> Samples:
        """The motion on a run of pieces, whose own formulas hold at both of its ends."""
        found = np.searchsorted(self.starts, theta, side="right") - 1
        return self.on(np.clip(found, pieces.start, pieces.stop - 1), theta)

    def subdivided(self, counts: Floats) -> Samples:
        """The grid, with the gap after its k-th sample cut into `counts[k]` parts."""
        grid = self.grid
        gaps = np.append(np.diff(grid.theta), 0.0)
        counts = np.append(np.maximum(np.ceil(counts), 1), 1).astype(int)
        counts[self.last] = 1
        source, place = subdivision(counts)
        return self.on(grid.piece[source], grid.theta[source] + gaps[source] * place / counts[source])

    def dense(self, count: int) -> Samples:
        """The grid, with more samples wherever it has fewer than `count` to the cycle."""
        return self.subdivided(np.diff(self.grid.theta) * count / self.period)

    def angle(self, theta: float) -> float:
        """`theta` as users see it: in degrees, from 0 up to but not including 360."""
        wrapped = 0.0 if self.closed and theta > self.period - SAME_ANGLE else theta
        return round(float(wrapped) * self.scale, 9)

    @cached_property
    def lowest(self) -> float:
        return float(self.grid.s.min())

    @cached_property
    def highest(self) -> float:
        return float(self.grid.s.max())

    @property
    def angle_of_highest(self) -> float:
        return self.angle(self.grid.theta[self.grid.s.argmax()])

    @property
    def segment_ends(self) -> Floats:
        """s where each span ends. A drop ends where the next piece starts."""
        first, last = [*self.first.tolist(), 0], self.last.tolist()
        return self.grid.s[[last[span.pieces[-1]] if span.pieces else first[span.pieces.start] for span in self.spans]]

    @cached_property
    def falling(self) -> Mask:
        return self.heading < 0

    @cached_property
    def heading(self) -> Floats:
        """For each piece, +1 if it rises, −1 if it falls and 0 if it dwells."""
        return np.sign(self.grid.s[self.last] - self.grid.s[self.first])

    @cached_property
    def force_lines(self) -> Floats:
        """For each piece, the working force where it starts, and its slope."""
        spans = [self.spans[span] for span in self.span_of]
        first, last, start, end = np.array([(*span.force, span.start, span.end) for span in spans]).T
        slope = (last - first) / (end - start)
        return np.array([first + slope * (self.starts - start), slope])

    def working_force(self, piece: Indices, theta: Floats) -> Floats:
        return self.force_lines[0][piece] + self.force_lines[1][piece] * (theta - self.starts[piece])

    @cached_property
    def drops(self) -> list[Step]:
        """The steps in s."""
        pieces = [span.pieces.start % len(self.pieces) for span in self.spans if not span.pieces]
        return [Step(k, 0, float(self.grid.s[self.last[k - 1]]), float(self.grid.s[self.first[k]])) for k in pieces]

    @cached_property
    def _all_steps(self) -> list[Step]:
        previous, values = np.arange(-1, len(self.pieces) - 1), np.array([self.grid.v, self.grid.a])
        before, after = values[:, self.last[previous]], values[:, self.first]
        peaks, sizes = np.maximum.reduceat(np.abs(values), self.first, axis=1), np.abs(after - before)
        noise = 1e-8 * np.maximum(peaks, peaks[:, previous]) + 1e-9 * (self.highest - self.lowest)
        if not (sizes > noise).any():
            return []
        shares, dropped = sizes / (peaks.max(axis=1, keepdims=True) + 1e-300), {drop.piece for drop in self.drops}
        return [
            Step(piece, row + 1, float(before[row, piece]), float(after[row, piece]), float(shares[row, piece]))
            for piece, row in np.argwhere((sizes > noise).T).tolist()
            if (piece or self.closed) and piece not in dropped
        ]

    @cached_property
    def steps(self) -> list[Step]:
        """Every break in v or a that is more than slight, at joins and inside laws alike, but for those at a drop."""
        return [step for step in self._all_steps if not step.slight]

    @cached_property
    def kinks(self) -> list[Step]:
        """The steps in velocity, even the slight ones, since the profile has a corner at each."""
        return [step for step in self._all_steps if step.order == 1]

    def either_side(self, steps: Sequence[Step]) -> tuple[Samples, Samples]:
        """The motion just before each step, and just after."""
        pieces = np.array([step.piece for step in steps], dtype=int)
        before, after = self.last[pieces - 1], self.first[pieces]
        return Samples(*(field[before] for field in self.grid)), Samples(*(field[after] for field in self.grid))

    def joins(self, most: int) -> Samples:
        """Where the segments start, and where an open programme ends. Of more than `most`, some are skipped."""
        starts = [span.start for span in self.spans[:: 1 + len(self.spans) // most] if span.pieces]
        return self.at(np.array(starts if self.closed else [*starts, self.period]))

    def angles_of(self, steps: Sequence[Step]) -> tuple[float, ...]:
        return tuple(self.angle(self.starts[step.piece]) for step in steps)

    def across(self, steps: Sequence[Step], count: int) -> Samples:
        """Velocity steps spread out, `count` samples to each: the cam stands still while v changes."""
        pieces = np.repeat([step.piece for step in steps], count).astype(int)
        v = np.linspace([step.before for step in steps], [step.after for step in steps], count, axis=1).ravel()
        return Samples(pieces, self.grid.theta[self.first[pieces]], self.grid.s[self.first[pieces]], v, 0 * v, 0 * v)


def resting(s: Floats) -> Samples:
    """A follower that stands still at each of the positions `s`, at cam angle 0."""
    zero = np.zeros_like(s)
    return Samples(zero.astype(int), zero, s, zero, zero, zero)
