"""Putting a path on the grid of numbers that a controller can read, with as little error as the grid allows."""

from typing import NamedTuple

import numpy as np

from camgeom.contour.arcs import Arcs
from camgeom.contour.contour import CORNER, Contour
from camgeom.support.arrays import Floats, Points

# Controllers misread arcs outside these sizes, in mm. There is room to spare, since rounding moves the ends.
_SHORTEST_CHORD, _LEAST_RADIUS, _LARGEST_RADIUS = 0.25, 0.01, 1000.0
_NEIGHBOURS = np.array([complex(x, y) for x in range(-2, 3) for y in range(-2, 3)])


class Rounded(NamedTuple):
    points: Points
    # Of each element's arc; NaN for a line.
    centres: Points
    clockwise: Points
    # The path's own, even where it has become lines.
    curvatures: Floats
    # The farthest that it strays from the path.
    error: float


def on_grid(points: Points, step: float) -> Points:
    return np.round(points / step) * step


def grid_place(path: Contour, distance: float, reach: float, step: float) -> float:
    """A distance along `path`, within `reach` of the given one, at which it passes nearly through a grid point."""
    options = distance + reach * np.linspace(-1, 1, 2001)
    points = path.at(options % path.length)
    return float(options[np.abs(on_grid(points, step) - points).argmin()])


def round_path(path: Contour, step: float, tolerance: float, millimetres: float) -> Rounded:
    """Ends first, then each centre on their bisector. Arcs that a controller could misread become lines."""
    path = path.split(np.pi / 4)
    usable = _usable(np.abs(np.diff(path.points)) / 1.4, np.abs(path.arcs.curvature), millimetres, 1.2)
    counts = np.where(usable, 1, path.chord_counts(tolerance / 3)).astype(int)
    fine, is_arc = path.divided(counts), np.repeat(usable, counts)
    points, arcs = _slid(fine, step), fine.arcs
    start, end = points[:-1], points[1:]

    # The arc through the two rounded ends and the true middle.
    is_arc &= start != end
    half_sweep = np.angle((end - arcs.middle) * (arcs.middle - start).conj())
    is_arc &= _usable(
        np.abs(end - start), 2 * np.abs(np.sin(half_sweep)) / np.maximum(np.abs(end - start), step), millimetres, 1.01
    )
    ideal = (start + end) / 2 + 0.5j * (end - start) / np.tan(np.where(is_arc, half_sweep, 1))
    options = on_grid(ideal, step) + step * _NEIGHBOURS[:, None]
    radii = np.abs(np.array([start, arcs.middle, end])[:, None] - options)
    best = np.ptp(radii, axis=0).argmin(axis=0), np.arange(len(start))
    bulges = np.where(is_arc, np.tan(np.angle((end - options[best]) / (start - options[best] + 1e-300)) / 4), 0)
    cut = Arcs.between(start, end, bulges)
    strays = np.max([np.abs(arcs.beside(cut.point_at(share * cut.length))) for share in (-0.25, 0, 0.25)], axis=0)
    error = strays + is_arc * np.abs(radii[0] - radii[2])[best] / 2
    at_ends = np.minimum(np.abs(arcs.beside(start)), np.abs(arcs.take(np.arange(len(start)) - 1).beside(start)))
    moves = start != end
    centres = np.where(is_arc, options[best], np.nan)[moves]
    worst = float(max(error.max(), at_ends.max()))
    return Rounded(np.append(start[0], end[moves]), centres, (bulges < 0)[moves], arcs.curvature[moves], worst)


def _usable(chords: Points, curvatures: Points, millimetres: float, spare: float) -> Points:
    sized = (curvatures * _LARGEST_RADIUS > spare * millimetres) & (curvatures * _LEAST_RADIUS * spare < millimetres)
    return sized & (chords * millimetres >= _SHORTEST_CHORD)


def _slid(path: Contour, step: float) -> Points:
    """Each smooth joint may slide a little along the path, to where a grid point lies closest to it."""
    arcs = path.arcs
    before, after = arcs.take(slice(None, -1)), arcs.take(slice(1, None))
    # Sliding by d puts an arc of the wrong curvature there, which is off by Δκ·d²/2.
    reach = np.sqrt(0.1 * step / (np.abs(after.curvature - before.curvature) + 1e-12))
    reach = np.minimum(reach, np.minimum(before.length, after.length) / 8) * (np.abs(path.turns[1:]) <= CORNER)
    slides = np.arange(0, 24)[:, None] / 23 * reach
    options, misses = [], []
    for side, sense in ((before, -1), (after, 1)):
        options.append(on_grid(side.point_at(sense * (slides - side.length / 2)), step))
        misses.append(np.abs(side.beside(options[-1])) + 0.02 * step * np.arange(24)[:, None] / 23)
    chosen = np.concatenate(options)[np.concatenate(misses).argmin(axis=0), np.arange(len(reach))]
    return np.concatenate([on_grid(path.points[:1], step), chosen, on_grid(path.points[-1:], step)])
