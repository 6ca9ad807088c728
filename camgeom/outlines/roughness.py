"""The follower's acceleration on an outline, beside the design's."""

from typing import NamedTuple

import numpy as np

from camgeom.arrays import Floats
from camgeom.contour.contour import Contour
from camgeom.contour.distance import Gauge
from camgeom.geometry.bending import Bending
from camgeom.geometry.survey import Survey

# Radians. A sharper joint than this in a smooth profile is a corner, at which the velocity steps.
_KINK = 2e-3
# Of the outline's length: chords that sag less than this are those into which a spline was read.
_CURVE_SAG, _LONG_CHORD = 1e-7, 3e-4


class Roughness(NamedTuple):
    """In the unit of s per radian squared."""

    theta: Floats
    error: Floats
    peak: float


def roughness(survey: Survey, outline: Contour) -> Roughness | str:
    """Or why it cannot be told."""
    if survey.undercut:
        return "The design is undercut."
    if (bending := Bending(survey)).peak == 0:
        return "The design has none to compare with."
    near, arcs, turns = Gauge(outline)(bending.points), outline.arcs, outline.turns
    ends, chord = np.cumsum(arcs.length), outline.bulges == 0
    element = np.minimum(np.searchsorted(ends, near.along), len(outline) - 1)
    # The circle through three neighbouring vertices gives a curve's bend at their mean.
    lengths = arcs.length + np.roll(arcs.length, 1)
    of_a_curve = chord & np.roll(chord, 1) & (np.abs(turns) * lengths / 16 < _CURVE_SAG * outline.length)
    places = ends - arcs.length + (2 * arcs.length - lengths) / 3
    first, last = of_a_curve[element], np.roll(of_a_curve, -1)[element]
    between = np.zeros(len(element))
    if of_a_curve.any():
        bends = np.interp(near.along, places[of_a_curve], (2 * turns / lengths)[of_a_curve], period=ends[-1])
        between = np.where(first & last, bends, 0)
    passed = (np.diff(bending.theta) < 1.5 * survey.programme.period / 7200) & (np.diff(element) != 0)
    crossed = np.maximum(element[1:], element[:-1])[passed]
    if (~of_a_curve[crossed] & (np.abs(turns[crossed]) > _KINK)).any():
        return "The outline has corners, such as those between straight lines, and at each the velocity steps."
    to_the_left = np.where(chord[element], between, arcs.curvature[element])
    error = bending.acceleration_error(to_the_left * np.sign((near.tangent * bending.normals.conj()).imag))
    # The last chord of a curve does not tell its bend.
    told = ~chord[element] | (first == last)
    # Nor do long ones, where the bend changes its rate at a join.
    beside = np.isin(element, (element[bending.joins, None] + np.arange(-2, 3)) % len(outline))
    longest = np.max([np.roll(arcs.length, shift) for shift in range(-2, 3)], axis=0)[element]
    told &= ~(first & beside & (longest > _LONG_CHORD * outline.length))
    if not (told.any() and np.isfinite(error[told]).all()):
        return "The follower would strike a flat or a hollow in the outline."
    return Roughness(bending.theta[told], error[told], bending.peak)
