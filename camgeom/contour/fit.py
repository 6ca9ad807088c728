"""Tangent arcs along a smooth curve."""

from collections.abc import Callable

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.support.arrays import Floats, Indices, Points
from camgeom.support.errors import RefusedError

# Maps parameters to points, unit tangents, and the share of the tolerance that may be used there.
Tracing = Callable[[Floats], tuple[Points, Points, Floats]]

Fit = Callable[[Tracing, Floats, float], Contour]

_PROBES = (np.arange(24) + 0.5) / 24
# Between probes the error can exceed the probed one by about 2 %.
_PROBE_MARGIN = 0.96
_BALANCING_ROUNDS = 9
_WIDEST_BULGE = np.tan(np.pi / 8)
# Biarcs whose ends may leave the curve stray a third as far, and so are this many times fewer.
_EASING = 1.45
# More than this are not eased, since its cost goes with the cube of their number.
_MOST_EASED = 60
# How a biarc of unit length moves, at the probes, with the offset and the slope of its start and of its end.
_OFFSET = np.where(_PROBES < 0.5, 1 - 2 * _PROBES**2, 2 * (1 - _PROBES) ** 2)
_SLOPE = np.where(_PROBES < 0.5, _PROBES - 1.5 * _PROBES**2, (1 - _PROBES) ** 2 / 2)
_RESPONSE = np.array([_OFFSET, _SLOPE, _OFFSET[::-1], -_SLOPE[::-1]])


def fit_arcs(curve: Tracing, seeds: Floats, tolerance: float) -> Contour:
    """Biarcs that stay within `tolerance` of `curve`, and meet it in position and tangent at its two ends.

    `seeds` are increasing parameters, from end to end, close enough to show every feature. The error is the
    distance from the curve to the arcs, measured at the seeds and at 24 places on each biarc.
    """
    at_seeds = curve(seeds)
    effort = _predicted_effort(*at_seeds, tolerance)
    if eased := _EASING < effort[-1] < _MOST_EASED * _EASING:
        effort = effort / _EASING
    places, count, misses = seeds, max(1, round(effort[-1])), 0
    best = None
    # Spread the error evenly, which is what makes the count least, and change the count by what that shows.
    for _ in range(_BALANCING_ROUNDS):
        marks = np.linspace(0, effort[-1], count + 1)
        nodes = np.interp(marks, effort, places)
        nodes[[0, -1]] = seeds[[0, -1]]
        contour, errors = _measure(curve, nodes, seeds, at_seeds, tolerance, eased)
        needed = np.append(0, np.cumsum(np.clip(np.cbrt(errors), 0.4, 3)))
        merged = np.union1d(places, nodes)
        places, effort = merged, np.interp(np.interp(merged, places, effort), marks, needed)
        least, misses = int(np.ceil(needed[-1])), misses + 1
        if errors.max() <= 1:
            best, count, misses = contour, least, 0
        elif least > count + 1 or misses > 2 - (least > count):
            count, misses = max(least, count + 1), 0
        if best and 2 * count >= len(best):
            break
    if best:
        return best
    for attempt in range(44):
        nodes = np.union1d(nodes, ((nodes[:-1] + nodes[1:]) / 2)[errors > 1])
        contour, errors = _measure(curve, nodes, seeds, at_seeds, tolerance, eased and attempt < 3)
        if errors.max() <= 1:
            return contour
    raise RefusedError("The profile cannot be fitted with arcs at this tolerance", "Try another tolerance.")


def chords(curve: Tracing, seeds: Floats, _: float) -> Contour:
    """In place of `fit_arcs`, for a picture that cannot wait."""
    return Contour.through(curve(np.append(seeds[: -1 : 1 + len(seeds) // 100], seeds[-1]))[0])


def rough_arcs(curve: Tracing, seeds: Floats, _: float) -> Contour:
    """The same, where loops must be trimmed: that takes each joint between chords for a crossing."""
    return biarcs(*curve(np.append(seeds[: -1 : 1 + len(seeds) // 12], seeds[-1]))[:2])


def _predicted_effort(points: Points, tangents: Points, shares: Floats, tolerance: float) -> Floats:
    """Biarcs needed up to each seed. One of length L strays by |dκ/ds|·L³/324."""
    lengths = np.maximum(np.abs(np.diff(points)), 1e-6 * tolerance)
    turning = np.angle(tangents[1:] / tangents[:-1])
    change = np.abs(np.gradient(turning / lengths))
    density = np.cbrt(change * lengths**2 / (324 * tolerance * _PROBE_MARGIN * shares[1:]))
    return np.append(0, np.cumsum(np.maximum(density, np.abs(turning) / 2) + 1e-9))


def biarcs(points: Points, tangents: Points) -> Contour:
    """Two arcs between each pair of points, joined on the chord's perpendicular bisector."""
    start, end = points[:-1], points[1:]
    chord = end - start
    leaving, arriving = np.angle(tangents[:-1] * chord.conj()), np.angle(tangents[1:] * chord.conj())
    lean = (leaving - arriving) / 4
    joints = (start + end) / 2 + 0.5j * chord * np.tan(lean)
    bulges = np.tan(np.column_stack([lean - leaving, arriving + lean]).ravel() / 2)
    return Contour(np.append(np.column_stack([start, joints]), end[-1]), bulges)


def _gaps(contour: Contour, span: Indices, targets: Points) -> Floats:
    """How far each target lies to the right of its biarc."""
    arcs = contour.arcs
    joints, directions = contour.points[1::2], arcs.tangent_at(arcs.length / 2)[::2]
    past_joint = ((targets - joints[span]) * directions[span].conj()).real > 0
    return arcs.take(2 * span + past_joint).beside(targets)


def _eased(points: Points, tangents: Points, gaps: Floats) -> tuple[Points, Points]:
    """The inner nodes, shifted and turned so that the biarcs close their `gaps` in the least squares."""
    count, lengths = len(gaps), np.abs(np.diff(points))
    unit = max(float(lengths.mean()), 1e-300)
    scales = np.where([False, True, False, True], lengths[:, None] / unit, 1)
    unknowns = 2 * np.arange(count)[:, None] + np.arange(4)
    matrix, wanted = 1e-9 * np.eye(2 * count + 2), np.zeros(2 * count + 2)
    products = _RESPONSE @ _RESPONSE.T * scales[:, :, None] * scales[:, None]
    np.add.at(matrix, (unknowns[:, :, None], unknowns[:, None]), products)
    np.add.at(wanted, unknowns, gaps @ _RESPONSE.T * scales)
    shifts, turns = np.pad(np.linalg.solve(matrix[2:-2, 2:-2], wanted[2:-2]), 2).reshape(-1, 2).T
    return points - 1j * tangents * shifts, tangents * np.exp(-1j * turns / unit)


def _measure(
    curve: Tracing, nodes: Floats, seeds: Floats, at_seeds: tuple[Points, Points, Floats], tolerance: float, eased: bool
) -> tuple[Contour, Floats]:
    """The biarcs from node to node, and each one's error as a share of what it may have."""
    count = len(nodes) - 1
    probes = (nodes[:-1, None] + np.diff(nodes)[:, None] * _PROBES).ravel()
    points, tangents, shares = curve(np.concatenate([nodes, probes]))
    span = np.clip(np.searchsorted(nodes, np.append(probes, seeds), side="right") - 1, 0, count - 1)
    targets, allowed = np.append(points[count + 1 :], at_seeds[0]), np.append(shares[count + 1 :], at_seeds[2])
    contour = biarcs(points[: count + 1], tangents[: count + 1])
    if eased and 1 < count <= 2 * _MOST_EASED:
        gaps = _gaps(contour, span[: len(probes)], targets[: len(probes)])
        contour = biarcs(*_eased(points[: count + 1], tangents[: count + 1], gaps.reshape(count, -1)))

    errors = np.zeros(count)
    np.maximum.at(errors, span, np.abs(_gaps(contour, span, targets)) / allowed)
    errors /= tolerance * _PROBE_MARGIN
    # A wide arc could pass every probe and still stray between them, unless the whole biarc is a speck.
    wide = (np.abs(contour.bulges) > _WIDEST_BULGE).reshape(-1, 2).any(axis=1)
    return contour, np.where(wide & (np.abs(np.diff(points[: count + 1])) > 1e-4 * tolerance), 8.0, errors)
