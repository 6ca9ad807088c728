"""What a table's rows show before any curve is fitted: scatter, slips, dwells and cut-off ramps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from camgeom.support.arrays import Floats, Indices, running_extremes

_MOST_STRAYS, _MOST_WINDOWS = 6, 2000
# Only near the base circle, within this share of the lift, is a sudden start put down to the gauge.
RAMP_HEIGHT = 0.15
# Two rows are far apart when the gap between them is more than this many times the table's usual step.
_FAR_APART = 2.5
# A measured base circle may be out of round by this share of the lift.
_RUN_OUT = 0.01


class Stray(NamedTuple):
    row: int
    # How far it is above what its neighbours lead one to expect.
    excess: float


class Dwell(NamedTuple):
    first: int
    last: int
    level: float
    runout: float


def _weights(x: Floats) -> Floats:
    """Of the highest divided difference of each row of places."""
    places = (x - x[:, :1]) / (x[:, -1:] - x[:, :1])
    weights = np.ones_like(places)
    for column in range(x.shape[1]):
        gaps = places - places[:, column, None]
        gaps[:, column] = 1
        weights /= gaps
    return weights


def rounding_step(y: Floats) -> float:
    """The step that the lifts were read or rounded to, or 0."""
    steps = np.diff(np.unique(y))
    least = steps[steps > 1e-7 * np.ptp(y)].min(initial=np.inf)
    for step in (least / parts for parts in (1, 2, 3, 4, 5, 10, 20, 100) if len(steps) > 4):
        if np.abs(steps / step - np.round(steps / step)).max() < 1e-4:
            return float(step)
    return 0.0


def scatter(x: Floats, y: Floats) -> float:
    """As a standard deviation, from the median sixth difference. On exact rows that is far below the fourth."""
    middles = np.arange(3, len(x) - 3, 1 + len(x) // _MOST_WINDOWS)[:, None] + np.arange(-3, 4)
    windows = middles[np.ptp(y[middles], axis=1) > 0]
    if len(windows) < 8:
        return rounding_step(y) / np.sqrt(12)
    sizes = []
    for some in (windows, windows[:, 1:-1]):
        weights = _weights(x[some])
        sizes.append(np.median(np.abs((weights * y[some]).sum(axis=1)) / np.linalg.norm(weights, axis=1)) / 0.6745)
    return max(float(sizes[0]) * (sizes[0] > 0.3 * sizes[1]), rounding_step(y) / np.sqrt(12))


def strays(x: Floats, y: Floats, noise: float) -> list[Stray]:
    """Return the lone rows that are far off, and whose correction alone makes their neighbours smooth.

    The worst row is first. `x` holds the places of the rows, and `y` their lifts. `noise` is the standard deviation of
    the lifts' scatter.
    """
    if len(x) < 20:
        return []
    # The end rows are left out: a ramp that is cut off looks the same.
    rows, y = np.arange(1, len(x) - 1), y.copy()
    windows = np.clip(rows - 3, 0, len(x) - 7)[:, None] + np.arange(7)
    weights = _weights(x[windows])
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    own = weights[np.arange(len(rows)), rows - windows[:, 0]]
    rough, found = (weights * y[windows]).sum(axis=1), []
    least = max(7 * noise, 1e-3 * np.ptp(y))
    suspects = np.flatnonzero((np.abs(rough) > least) & ~_bounds_a_dwell(x, y, least)[rows])
    for index in suspects[np.argsort(-np.abs(rough[suspects]))][: 20 * _MOST_STRAYS].tolist():
        near = slice(max(index - 4, 0), index + 5)
        effect = (weights[near] * (windows[near] == rows[index])).sum(axis=1)
        excess = float(effect @ rough[near] / (effect @ effect))
        left = rough[near] - excess * effect
        if abs(excess * own[index]) > least and np.abs(left).max() < max(0.08 * np.abs(rough[near]).max(), 3 * noise):
            found.append(Stray(int(rows[index]), excess))
            rough[near] = left
    return found[:_MOST_STRAYS]


def _bounds_a_dwell(x: Floats, y: Floats, slack: float) -> NDArray[np.bool_]:
    """Return, for each row, whether the rows on one side of it confirm it as the end of a dwell.

    One row of the same lift, within `slack`, confirms it from far away. On the base circle, two rows at any distance do
    too: a cut-off ramp makes the lift jump just beyond such a row, and that is no slip.
    """
    gaps, level = np.diff(x), np.abs(np.diff(y)) <= slack
    far = np.pad(level & (gaps > _FAR_APART * np.median(gaps)), 1)
    # The dwell may go on beyond an end of the table.
    beyond = np.pad(level, 1, constant_values=True)
    three_level = np.pad(beyond[:-1] & beyond[1:], 1)
    near_base = y - y.min() <= slack + _RUN_OUT * np.ptp(y)
    return np.asarray(far[:-1] | far[1:] | (near_base & (three_level[:-2] | three_level[2:])))


def dwells(x: Floats, y: Floats, shortest: float, slack: float) -> list[Dwell]:
    """Runs of rows that keep within ±`slack` of one lift for `shortest` or more; or for half that, if far apart."""
    runs = _level_runs(x, y, shortest, slack) if slack else _equal_runs(y)
    usual, found = np.median(np.diff(x)), []
    for first, last in runs:
        length, own = x[last] - x[first], y[first : last + 1]
        far_apart = np.diff(x[first : last + 1]).max() > _FAR_APART * usual and length >= shortest / 2
        if far_apart or (length >= shortest and last - first > 1):
            found.append(Dwell(first, last, float(np.median(own)), float(np.ptp(own))))
    return found


def hidden_motion(x: Floats, y: Floats, dwell: Dwell, way: int, resolution: float) -> float:
    """Return how far the motion may reach into a run of equal readings without showing in them, in the units of `x`.

    `way` is -1 for the start of the run and +1 for its end. `resolution` is the step to which the lifts were rounded.

    A flank that leaves a level as the nth power of the angle stays within half a step of it for some distance. It is
    3.5 steps away after a further distance, which the rows show. The first distance is 0.6 times the second for a
    harmonic flank (n = 2), 1.1 times for a cycloidal one (n = 3), and 1.6 times for n = 4.
    """
    edge = dwell.last if way > 0 else dwell.first
    distances = np.abs(x[edge::way] - x[edge])
    departures = np.maximum.accumulate(np.abs(y[edge::way] - dwell.level))
    beyond = int(np.searchsorted(departures, 3.5 * resolution))
    if not 0 < beyond < len(departures):
        return 0.0
    half_step = float(np.interp(0.5 * resolution, departures[:2], distances[:2]))
    crossing = slice(beyond - 1, beyond + 1)
    further = float(np.interp(3.5 * resolution, departures[crossing], distances[crossing])) - half_step
    return max(1.5 * further - half_step, 0.0)


def is_only_rounding(x: Floats, y: Floats, dwell: Dwell, resolution: float) -> bool:
    """Return whether a run of equal readings is no longer than rounding to `resolution` would make it with no dwell.

    Readings repeat at a peak, in a trough and on a slow flank. Rows that are far apart state a dwell on purpose.
    """
    own = x[dwell.first : dwell.last + 1]
    if np.diff(own).max() > _FAR_APART * np.median(np.diff(x)):
        return False
    return bool(sum(hidden_motion(x, y, dwell, way, resolution) for way in (-1, 1)) >= np.ptp(own))


def _equal_runs(y: Floats) -> list[list[int]]:
    edges: Indices = np.flatnonzero(np.diff(np.diff(y) == 0, prepend=False, append=False))
    return edges.reshape(-1, 2).tolist()


def _level_runs(x: Floats, y: Floats, shortest: float, slack: float) -> list[list[int]]:
    """Each without the rows at its ends that have already begun to leave."""
    even = np.arange(x[0], x[-1], shortest / 40)
    sampled = np.interp(even, x, y)
    steady = np.ptp(running_extremes(sampled, 20), axis=0) <= slack
    runs, reached = [], -1
    for low, high in np.flatnonzero(np.diff(steady, prepend=False, append=False)).reshape(-1, 2):
        core = sampled[low:high]
        if np.ptp(core) > 2 * slack:
            continue
        spare = 0.05 * np.ptp(core) + np.abs(np.diff(core)).mean() if len(core) > 1 else 0
        off = np.union1d(np.flatnonzero((y < core.min() - spare) | (y > core.max() + spare)), [reached, len(y)])
        off = off[off >= reached]
        gap = int(np.clip(np.searchsorted(off, np.searchsorted(x, even[(low + high) // 2])), 1, len(off) - 1))
        if off[gap] - off[gap - 1] > 2:
            runs.append([int(off[gap - 1]) + 1, int(off[gap]) - 1])
            reached = int(off[gap])
    return runs


def is_cut_off(x: Floats, y: Floats, level: float, gap: float, noise: float, least: float = 1e-3) -> bool:
    """Return whether rows that start `gap` after the last row at `level` begin too high to have risen from it since.

    The first row must be above `level` by more than the scatter `noise` explains, plus the share `least` of the lift.
    """
    if len(x) < 6 or not 4 * noise + least * np.ptp(y) < y[0] - level <= RAMP_HEIGHT * (y.max() - level):
        return False
    ahead = max(1, int(np.searchsorted(np.maximum.accumulate(y), y[0] + 10 * noise)))
    slope = (y[ahead] - y[0]) / abs(x[ahead] - x[0]) if ahead < len(y) else 0.0
    height, further = y[0] - level - 3 * noise, min(2 * ahead, len(y) - 1)
    if not gap:
        return bool(slope * abs(x[-1] - x[0]) > height)
    # A lobe that leaves a dwell of its own accord starts far more slowly than it goes on, unless it goes steadily.
    speeds_up = further > ahead and y[further] - y[ahead] > 1.1 * slope * abs(x[further] - x[ahead])
    return bool(slope > 0 and height > (0.5 if speeds_up else 1.3) * slope * gap)


def short_dwell_before_cut_off(x: Floats, y: Floats, side: int, level: float, noise: float) -> list[Dwell]:
    """Return the rows at the start (0) or the end (1) of a table that rest at `level` until a cut-off ramp, if any do.

    They continue the dwell that lies beside the table, so they count as a dwell however few they are.
    """
    places, lifts = (x[::-1], y[::-1]) if side else (x, y)
    count = int(np.argmax(lifts != level))
    if count < 2 or not is_cut_off(places[count:], lifts[count:], level, abs(places[count] - places[count - 1]), noise):
        return []
    return [Dwell(len(x) - count, len(x) - 1, level, 0.0) if side else Dwell(0, count - 1, level, 0.0)]
