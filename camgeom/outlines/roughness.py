"""The follower's acceleration on an outline, beside the design's."""

from typing import NamedTuple

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.contour.distance import Gauge
from camgeom.geometry.curvature_error import CurvatureSensitivity
from camgeom.geometry.extrema import SurfaceExtrema
from camgeom.support.arrays import Floats, Mask

# Of the cycle: the error is averaged over this, so that a corner counts by its step in velocity.
_WINDOW = 0.25 / 360
# Of the outline's length: chords that sag less than this are those into which a spline was read.
_CURVE_SAG = 1e-7


class Roughness(NamedTuple):
    """In the unit of s per radian squared."""

    theta: Floats
    error: Floats
    peak: float


def roughness(extrema: SurfaceExtrema, outline: Contour) -> Roughness | str:
    """Or why it cannot be told."""
    if extrema.undercut:
        return "The design is undercut."
    if (bending := CurvatureSensitivity(extrema)).peak == 0:
        return "The design has none to compare with."
    near, curved = Gauge(outline)(bending.points), _within_a_curve(outline)
    side = np.sign((near.tangent * bending.normals.conj()).imag)
    lean = np.angle(np.exp(1j * _heading(outline, curved, near.along)) / (1j * side * bending.normals + 1e-300))

    # Where a curve is all but straight, its chords are too long to tell its heading within a window.
    window, lengths = _WINDOW * extrema.programme.period, outline.arcs.length
    element = np.minimum(np.searchsorted(np.cumsum(lengths), near.along), len(outline) - 1)
    longest = np.max([np.roll(lengths, shift) for shift in (-1, 0, 1)], axis=0)[element]
    first, last = curved[element], np.roll(curved, -1)[element]
    told = (first == last) & ~(first & (longest > _WINDOW * outline.length / 2))

    stretch = np.cumsum(~told | (np.diff(bending.theta, prepend=0) > window / 2))
    start, end = np.arange(len(lean)), np.searchsorted(bending.theta, bending.theta + 0.999 * window)
    start, end = start[end < len(lean)], end[end < len(lean)]
    whole = told[start] & (stretch[start] == stretch[end]) & (bending.points[start] != bending.points[end])
    if not whole.any():
        return "No smooth stretch of the outline is long enough."
    start, end = start[whole], end[whole]
    # Positive with the metal on its left, where more turning is more convex.
    run, middle = bending.points[end] - bending.points[start], (start + end) // 2
    length = np.abs(run) * np.sign((run * (1j * bending.normals[middle]).conj()).real + 1e-300)
    return Roughness(bending.theta[middle], (lean[end] - lean[start]) / length * bending.gain[middle], bending.peak)


def _within_a_curve(outline: Contour) -> Mask:
    """For each vertex, whether it lies between two chords that are too fine to be meant as straight sides."""
    chord, lengths = outline.bulges == 0, outline.arcs.length + np.roll(outline.arcs.length, 1)
    return chord & np.roll(chord, 1) & (np.abs(outline.turns) * lengths / 16 < _CURVE_SAG * outline.length)


def _heading(outline: Contour, curved: Mask, along: Floats) -> Floats:
    """Radians. It steps at a corner, and within a curve runs evenly between the middles of its chords."""
    arcs = outline.arcs
    ends, arriving = np.cumsum(arcs.length), np.cumsum(outline.turns + arcs.sweep)
    places = [ends - np.where(curved, 0.5, 1) * arcs.length, ends - np.roll(curved, -1) * arcs.length / 2]
    headings = np.column_stack([arriving - arcs.sweep, arriving]).ravel()
    laps = np.array([[-1], [0], [1]])
    found = np.interp(
        along, (np.column_stack(places).ravel() + laps * ends[-1]).ravel(), (headings + laps * arriving[-1]).ravel()
    )
    return found + np.angle(arcs.tangent[0]) - (arriving[0] - arcs.sweep[0] / 2)
