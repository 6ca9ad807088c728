"""Cutting the loops out of a curve that crosses itself."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from camgeom.contour.arcs import Arcs, join_arcs
from camgeom.contour.contour import Contour
from camgeom.support.arrays import Floats, Indices


def crossings(arcs: Arcs, slack: float) -> tuple[Indices, Floats, Indices, Floats]:
    """Every place where two elements meet, from both sides: (element, along it, other element, along that)."""
    reach = arcs.length / 2 + slack
    x, y = arcs.middle.real, arcs.middle.imag
    boxes = shapely.box(x - reach, y - reach, x + reach, y + reach)
    first, second = shapely.STRtree(boxes).query(boxes)
    first, second = first[first != second], second[first != second]
    along = arcs.take(first).meet(arcs.take(second)).ravel()
    first, second = np.tile(first, 2), np.tile(second, 2)
    on_first = np.abs(along) <= reach[first]
    first, second, along = first[on_first], second[on_first], along[on_first]
    other_along = arcs.take(second).along(arcs.take(first).point_at(along))
    on_both = np.abs(other_along) <= reach[second]
    return first[on_both], along[on_both], second[on_both], other_along[on_both]


def trim(runs: Sequence[Contour], start: complex, keep_left: bool, slack: float) -> Contour:
    """The boundary of the region on one side of all `runs`, which follow each other round a closed curve.

    The stretches between runs, where the curve went backward, are left out by the caller. `start` is near a place
    that is certainly on the boundary. From there the walk turns toward the kept side at every crossing.
    """
    arcs = join_arcs([run.arcs for run in runs])
    gaps = np.array([abs(run.points[-1] - other.points[0]) for run, other in zip(runs, [*runs[1:], runs[0]])])
    run_ends = set((np.cumsum([len(run) for run in runs]) - 1)[gaps > 10 * slack].tolist())
    turnings = _turnings(arcs, run_ends, keep_left, slack)

    nearest = arcs.nearest(start)
    element = int(np.argmin(np.abs(arcs.point_at(nearest) - start)))
    entry = float(nearest[element])
    # Where each element was entered, and where it was left. The walk ends when it repeats itself.
    walked: dict[tuple[int, float], float] = {}
    while (element, entry) not in walked:
        ahead = [turning for turning in turnings[element] if turning[0] >= entry - slack]
        leave, following, next_entry = min(ahead) if ahead else _onward(arcs, element, entry, element in run_ends)
        walked[element, entry] = max(leave, entry)
        element, entry = following, next_entry
    steps = [(*entered, left) for entered, left in walked.items()]
    return _assemble(arcs, steps[list(walked).index((element, entry)) :], slack)


def _turnings(
    arcs: Arcs, run_ends: set[int], keep_left: bool, slack: float
) -> dict[int, list[tuple[float, int, float]]]:
    """For each element, the crossings at which the other element heads into the kept side."""
    first, along, second, other_along = crossings(arcs, slack)
    count = len(arcs.length)
    turn = (arcs.take(first).tangent_at(along).conj() * arcs.take(second).tangent_at(other_along)).imag
    found = defaultdict(list)
    for index in np.flatnonzero(turn * (1 if keep_left else -1) > 1e-9):
        one, other = int(first[index]), int(second[index])
        neighbours = any((a + 1) % count == b and a not in run_ends for a, b in ((one, other), (other, one)))
        # Neighbours touch at their joint, which rounding can turn into a very shallow crossing.
        if not neighbours or abs(turn[index]) > 1e-4:
            found[one].append((float(along[index]), other, float(other_along[index])))
    return found


def _onward(arcs: Arcs, element: int, entry: float, ends_run: bool) -> tuple[float, int, float]:
    """Where to leave an element that nothing crosses, and where to enter the next."""
    count = len(arcs.length)
    following = (element + 1) % count
    leave = float(arcs.length[element] / 2)
    if not ends_run:
        return leave, following, -float(arcs.length[following] / 2)
    # The loop here is too thin to have a crossing: step across it onto the next run.
    end = arcs.take(slice(element, element + 1)).point_at(leave)[0]
    while True:
        next_one = arcs.take(slice(following, following + 1))
        if next_one.along(end)[0] < next_one.length[0] / 2 or (following + 1) % count == element:
            return max(leave, entry), following, float(next_one.nearest(end)[0])
        following = (following + 1) % count


def _assemble(arcs: Arcs, walked: list[tuple[int, float, float]], slack: float) -> Contour:
    elements, entry, leave = (np.array(column) for column in zip(*walked))
    kept = arcs.take(elements)
    points = kept.point_at(entry)
    bulges = np.tan(kept.curvature * (leave - entry) / 4)
    return Contour(np.append(points, points[0]), bulges).without_specks(10 * slack)
