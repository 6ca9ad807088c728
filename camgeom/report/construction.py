"""The textbook construction: the follower drawn round a cam that stands still, beside the displacement diagram."""

import numpy as np

from camgeom.analysis.analysis import Analysis
from camgeom.geometry.guides import Pivot
from camgeom.report.charts import charts_of, timeline
from camgeom.report.plots import draw_chart, draw_shape
from camgeom.report.scene import scene_of
from camgeom.report.shapes import STYLES
from camgeom.support.arrays import Floats, Points
from camgeom.support.errors import DesignError
from camgeom.support.plotting import Axes

_MAX_POSITIONS = 180
_LINE_COLOUR, _TIP_COLOUR = STYLES["mark"][1], STYLES["tip"][1]


def positions(analysis: Analysis, every: float | None) -> Floats:
    """Return the cam positions at which the follower is drawn, `every` apart, in degrees or lengths of travel.

    By default there are 12 steps. There are 24 if the follower moves for at most 70 % of the cycle, or if its motion
    repeats three times or more.
    """
    programme = analysis.mechanism.programme
    moving_fraction = (
        sum(piece.end - piece.start for piece in programme.pieces if not piece.is_dwell) / programme.period
    )
    step = programme.cycle / (12 if moving_fraction > 0.7 and programme.copies < 3 else 24) if every is None else every
    if not programme.cycle / _MAX_POSITIONS <= step <= programme.cycle:
        fix = f"Give a step from {programme.cycle / _MAX_POSITIONS:g} to {programme.cycle:g}."
        raise DesignError(f"the follower cannot be drawn every {step:g}", fix)
    return np.arange(0, programme.cycle + (-1e-6 if programme.closed else 1e-6), step)


def draw_construction(plan: Axes, diagram: Axes, analysis: Analysis, every: float | None) -> None:
    """Draw the follower's numbered positions round the cam on `plan`, and the matching displacements on `diagram`."""
    mechanism = analysis.mechanism
    scene = scene_of(analysis)
    angles = positions(analysis, every)
    surface, size = mechanism.surfaces[0], analysis.max_radius
    motion = mechanism.motion_at(angles / mechanism.programme.scale)
    contact = surface.contact(motion)
    for shape in scene.cam:
        if shape.role not in ("mark", "undercut"):
            draw_shape(plan, shape, size)

    def placed(points: Points) -> Points:
        """Return points of the fixed frame in the cam's frame, one for each position of the follower."""
        return surface.drive.to_cam_frame(points + 0 * contact.point, motion.theta)

    def lines(starts: Points, ends: Points, colour: str, width: float) -> None:
        plan.plot([starts.real, ends.real], [starts.imag, ends.imag], color=colour, linewidth=width)

    pitch = placed(contact.pitch)
    point = placed(contact.point)
    normal = contact.normal * surface.drive.turn(motion.theta)
    if isinstance(surface.guide, Pivot):
        pivots = placed(surface.guide.centre)
        lines(pivots, pitch, _LINE_COLOUR, 0.6)
        plan.plot(pivots.real, pivots.imag, "o", color=_LINE_COLOUR, markersize=3)
        _draw_circle(plan, 0, surface.guide.centre, _LINE_COLOUR, ":")
    else:
        lines(placed(contact.pitch.real), pitch, _LINE_COLOUR, 0.6)
        if mechanism.follower.offset:
            _draw_circle(plan, 0, abs(mechanism.follower.offset), _LINE_COLOUR, ":")
    if surface.is_flat:
        overhang = 1j * normal * size / 4
        ends = np.array([pitch - overhang, pitch + overhang, point - overhang, point + overhang])
        along, line = (ends * overhang.conj()).real, np.arange(len(point))
        lines(ends[along.argmin(axis=0), line], ends[along.argmax(axis=0), line], _TIP_COLOUR, 0.9)
    for centre in pitch if mechanism.follower.radius else ():
        _draw_circle(plan, centre, mechanism.follower.radius, _TIP_COLOUR, "-")
    plan.plot(point.real, point.imag, "o", color=_TIP_COLOUR, markersize=2.5)
    outward = surface.drive.turn(motion.theta) * 1j if not mechanism.follower.oscillating else normal
    labels = (point if surface.is_flat and mechanism.follower.oscillating else pitch) + outward * (
        mechanism.follower.radius + size / 12
    )
    plan.plot(labels.real, labels.imag, linestyle="none")
    draw_chart(diagram, charts_of(analysis)[0], timeline(analysis))
    diagram.vlines(angles, 0, motion.s, color=_LINE_COLOUR, linewidth=0.6)
    diagram.plot(angles, motion.s, "o", color=_TIP_COLOUR, markersize=3, clip_on=False)
    font = 8 if len(angles) <= 36 else 5
    for number, (label, angle, s) in enumerate(zip(labels, angles, motion.s)):
        plan.text(label.real, label.imag, str(number), ha="center", va="center", fontsize=font)
        diagram.annotate(str(number), (angle, s), (0, 4), textcoords="offset points", ha="center", fontsize=font)
    plan.update_datalim([(corner.real, corner.imag) for shape in scene.cam for corner in shape.contour.bounds()])
    plan.set_aspect("equal")
    plan.autoscale_view()
    plan.set_xlabel(f"x ({mechanism.units.length})", fontsize=9)
    plan.set_ylabel(f"y ({mechanism.units.length})", fontsize=9)
    plan.tick_params(labelsize=8)
    plan.spines[["top", "right"]].set_visible(False)


def _draw_circle(plan: Axes, centre: complex, radius: float, colour: str, style: str) -> None:
    points = centre + radius * np.exp(2j * np.pi * np.linspace(0, 1, 121))
    plan.plot(points.real, points.imag, color=colour, linewidth=0.8, linestyle=style)
