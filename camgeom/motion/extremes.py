"""The largest value of smooth quantities on every piece, refined until it no longer depends on a grid."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from camgeom.motion.programme import MotionProgramme, Samples
from camgeom.support.arrays import Floats, Indices, Mask, Numbers, most, rows_of

_MOST_ROUNDS = 24
# A peak is settled once the fifth differences of the samples round it are this share of it. The quartic through the
# nearest five then gives its height to about ten digits.
_SETTLED = 2e-8
_ABOUT = np.arange(-2, 3)
# From those five to the quartic's coefficients, from the constant up.
_QUARTIC = np.linalg.inv(np.vander(_ABOUT, increasing=True))
_FIFTH = np.array([[-1, 5, -10, 10, -5, 1, 0], [0, -1, 5, -10, 10, -5, 1]])

Subject = TypeVar("Subject")


class Peaks(NamedTuple):
    """The highest value on each piece, and where it is. The last axis runs over pieces."""

    value: Floats
    theta: Floats

    @property
    def highest(self) -> Numbers:
        return most(self.value)

    def top(self) -> tuple[float, float]:
        """The highest value of a single quantity, and its theta. Of equal peaks, the first."""
        best = float(self.value[self.value.argmax()])
        return best, float(self.theta[(self.value >= best - 3e-9 * abs(best)).argmax()])

    def raised_by(self, motion: Samples, values: Floats) -> "Peaks":
        """Return these peaks with further `values` of the same quantity counted in, one for each sample of `motion`."""
        if self.value.ndim > 1 or values.ndim > 1:
            # Only the highest value of a column of designs is ever read.
            return Peaks(np.maximum(self.value, most(values)), self.theta)
        highest, theta = self.value.copy(), self.theta.copy()
        np.maximum.at(highest, motion.piece, values)
        winners = np.flatnonzero(values == highest[motion.piece])
        theta[motion.piece[winners]] = motion.theta[winners]
        return Peaks(highest, theta)

    def places(self, programme: MotionProgramme, failing: Mask) -> tuple[float, ...]:
        """The worst cam angle, in degrees, in each segment that has a failing piece."""
        worst: dict[int, int] = {}
        for piece in np.flatnonzero(failing).tolist():
            span = programme.span_of[piece]
            if span not in worst or self.value[piece] > self.value[worst[span]]:
                worst[span] = piece
        return tuple(sorted({programme.angle(self.theta[piece]) for piece in worst.values()}))


def find_peaks(
    programme: MotionProgramme,
    subject: Subject,
    measure: Callable[[Subject, Samples], Sequence[Floats]],
    grid: Samples | None = None,
) -> list[Peaks]:
    """The peaks of each quantity that `measure` returns. One that varies during a dwell needs a denser `grid`.

    If `subject` stands for a column of designs, the peaks have a row for each, and only its highest is refined.
    Some quantity must then come as a column too.
    """
    grid = grid or programme.grid
    on_grid = _stacked(measure(subject, grid))
    count = on_grid.shape[1] if on_grid.ndim == 3 else 0

    def pick(rows: Indices, samples: Samples) -> Floats:
        quantity, designs = np.divmod(rows, count or 1)
        return _stacked(measure(rows_of(subject, designs) if count else subject, samples))[
            quantity, np.arange(len(rows))
        ]

    value, theta = _refine(programme, grid, on_grid.reshape(-1, len(grid.s)), pick, quick=bool(count))
    shape = (*on_grid.shape[:-1], -1)
    return [Peaks(*pair) for pair in zip(value.reshape(shape), theta.reshape(shape))]


def named_peaks(
    programme: MotionProgramme,
    subject: Subject,
    measure: Callable[[Subject, Samples], dict[str, Floats]],
    grid: Samples | None = None,
) -> dict[str, Peaks]:
    names: dict[str, Floats] = {}

    def listed(own: Subject, motion: Samples) -> list[Floats]:
        names.update(measure(own, motion))
        return list(names.values())

    found = find_peaks(programme, subject, listed, grid)
    return dict(zip(names, found))


def rates(_: object, motion: Samples) -> dict[str, Floats]:
    return {"v": np.abs(motion.v), "a": np.abs(motion.a), "a_max": motion.a, "a_min": -motion.a, "j": np.abs(motion.j)}


def _stacked(quantities: Sequence[Floats]) -> Floats:
    return np.array(
        quantities if len({values.shape for values in quantities}) == 1 else np.broadcast_arrays(*quantities)
    )


def _refine(
    programme: MotionProgramme,
    grid: Samples,
    on_grid: Floats,
    measure: Callable[[Indices, Samples], Floats],
    quick: bool,
) -> Peaks:
    """Zoom in on every local maximum of every row of `on_grid`.

    `measure(rows, samples)` gives row `rows[k]` at `samples[k]`, a line of cam angles.
    `quick` is for many rows at once: it refines only peaks that could be the highest of their row.
    """
    is_peak = np.ones(on_grid.shape, dtype=bool)
    inner = grid.piece[1:] == grid.piece[:-1]
    climbs = on_grid[:, 1:] > on_grid[:, :-1]
    is_peak[:, 1:] &= climbs | ~inner
    is_peak[:, :-1] &= ~(climbs & inner)
    at, rows = is_peak.T.nonzero()
    piece, value, theta = grid.piece[at], on_grid[rows, at], grid.theta[at]
    linked = np.concatenate([[False], inner, [False]])
    before, after = at - linked[at], at + linked[at + 1]
    size = np.abs(on_grid).sum(axis=1)[rows] / on_grid.shape[1]

    drop = value - np.minimum(on_grid[rows, before], on_grid[rows, after])
    contends = value + 4 * drop >= on_grid.max(axis=1)[rows] if quick else True
    active = ((drop > 1e-14 * size) & contends).nonzero()[0]
    # Many samples to a round save rounds, which matters only while the peaks are few.
    count = 13 if quick else 41 if len(active) < 200 else 9
    low, high = grid.theta[before[active]], grid.theta[after[active]]
    fractions = np.arange(count) / (count - 1)
    for _ in range(_MOST_ROUNDS if len(active) else 0):
        angles = low[:, None] + (high - low)[:, None] * fractions
        values = measure(rows[active], programme.on(piece[active, None].repeat(count, axis=1), angles))
        line, best = np.arange(len(active)), values.argmax(axis=1)
        middle, top = np.minimum(np.maximum(best, 2), count - 3), values[line, best]
        height, slope, bend, skew, flat = _QUARTIC @ (values[line, middle + _ABOUT[:, None]] - top)
        seven = np.minimum(np.maximum(best, 3), count - 4) + np.arange(-3, 4)[:, None]
        settled = np.abs(_FIFTH @ values[line, seven]).max(axis=0) <= _SETTLED * (np.abs(top) + size[active])
        start = best - middle
        shift = np.minimum(np.maximum(slope / np.maximum(-2 * bend, 1e-200), start - 1), start + 1)
        for _ in range(2):
            rate = slope + shift * (2 * bend + shift * (3 * skew + shift * 4 * flat))
            shift = shift - rate / np.minimum(
                2 * bend + shift * (6 * skew + shift * 12 * flat), -np.abs(rate) / 2 - 1e-200
            )
        inside = settled & (np.abs(shift) < 2) & (np.abs(shift - start) < 1)
        height += shift * (slope + shift * (bend + shift * (skew + shift * flat)))
        height = np.where(inside, top + height, top)
        place = np.where(inside, low + (high - low) * (middle + shift) / (count - 1), angles[line, best])
        # Gains within rounding are ignored, so a peak on a join stays exactly there.
        gained = height > value[active] + 1e-13 * size[active]
        value[active[gained]], theta[active[gained]] = height[gained], place[gained]
        if settled.all():
            break
        middle = np.minimum(np.maximum(best, 1), count - 2)
        low, high = angles[line, middle - 1][~settled], angles[line, middle + 1][~settled]
        active = active[~settled]

    shape = (len(on_grid), len(programme.pieces))
    cell = rows * shape[1] + piece
    order = np.lexsort((-value, cell))
    winners = order[cell[order].searchsorted(np.arange(shape[0] * shape[1]))]
    return Peaks(value[winners].reshape(shape), theta[winners].reshape(shape))
