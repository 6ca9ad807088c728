"""Which of many curves is on top, all the way round a turn."""

from collections.abc import Callable
from math import pi

import numpy as np

from camgeom.support.arrays import Floats, Indices, Mask, subdivision
from camgeom.support.errors import DesignError
from camgeom.support.roots import bisect

# Angles this close, in radians, are one place.
_TOUCHING = 1e-9
_AT_ONCE, _MOST_PAIRS = 300_000, 20_000_000
_WIDEST_GAP = np.radians(2)

# Takes angles, and a curve's number for each.
Heights = Callable[[Floats, Indices], Floats]


def uppermost(start: Floats, width: Floats, heights: Heights) -> tuple[Floats, Indices]:
    """The angles from 0 to 2π at which the lead changes, and the curve that has it from each to the next.

    Curve k is there for `width[k]` radians from `start[k]`. Where no curve is, the next to come is taken.
    """
    start = start % (2 * pi)
    ends = np.sort(np.concatenate([start, (start + width) % (2 * pi), np.arange(0, 2 * pi, _WIDEST_GAP), [2 * pi]]))
    gaps = np.diff(ends)
    low, gaps = ends[:-1][gaps > 4 * _TOUCHING], gaps[gaps > 4 * _TOUCHING]
    theta = np.column_stack([low + _TOUCHING, low + gaps / 2, low + gaps - _TOUCHING]).ravel()
    leaders = _leaders(theta, start, width, heights)
    for rounds_left in range(4, -1, -1):
        theta, leaders = theta[leaders >= 0], leaders[leaders >= 0]
        changes = np.flatnonzero(np.diff(leaders))
        places, searched = _handovers(
            theta[changes], theta[changes + 1], leaders[changes], leaders[changes + 1], start, width, heights
        )
        # A third curve may rise above two where they cross.
        third = _leaders(places[searched], start, width, heights)
        new = (third != leaders[changes][searched]) & (third != leaders[changes + 1][searched]) & (third >= 0)
        if not (new.any() and rounds_left):
            break
        order = np.argsort(np.append(theta, places[searched][new]), kind="stable")
        theta, leaders = np.append(theta, places[searched][new])[order], np.append(leaders, third[new])[order]
    edges, leaders = np.concatenate([[0], places, [2 * pi]]), leaders[np.append(0, changes + 1)[: len(leaders)]]
    wide = np.diff(edges) > 10 * _TOUCHING
    return np.concatenate([[0], edges[:-1][wide][1:], [2 * pi]]), leaders[wide[: len(leaders)]]


def _leaders(theta: Floats, start: Floats, width: Floats, heights: Heights) -> Indices:
    """At each of the rising angles; −1 where there is none."""
    twice = np.append(theta, theta + 2 * pi)
    first = np.searchsorted(twice, start)
    counts = np.searchsorted(twice, start + width, side="right") - first
    if counts.sum() > _MOST_PAIRS:
        raise DesignError(
            "is too jagged to follow corner by corner", 'Smooth it, with points = "smooth" and a tolerance.'
        )
    best, leaders = np.full(len(theta), -np.inf), np.full(len(theta), -1)
    for curves in np.array_split(np.arange(len(start)), 1 + counts.sum() // _AT_ONCE) if len(theta) else ():
        source, place = subdivision(counts[curves])
        curve, at = curves[source], (first[curves][source] + place) % len(theta)
        found = heights(theta[at], curve)
        np.fmax.at(best, at, found)
        leaders[at[found >= best[at]]] = curve[found >= best[at]]
    return leaders


def _handovers(
    low: Floats, high: Floats, old: Indices, new: Indices, start: Floats, width: Floats, heights: Heights
) -> tuple[Floats, Mask]:
    """Where each `new` curve takes over, and whether that had to be searched for."""
    places, searched = (low + high) / 2, high - low > 3 * _TOUCHING

    def height(theta: Floats, curves: Indices) -> Floats:
        which = np.broadcast_to(curves[searched, None], theta.shape)
        there = (theta - start[which]) % (2 * pi) <= width[which]
        return np.where(there, heights(theta.ravel(), which.ravel()).reshape(theta.shape), -np.inf)

    def not_yet(theta: Floats) -> Mask:
        return height(theta, old) > height(theta, new)

    if searched.any():
        parts = 64 if searched.sum() < 5 else 16 if searched.sum() < 100 else 3
        places[searched] = bisect(not_yet, low[searched], high[searched], 1e-13, parts)[0]
    return places, searched
