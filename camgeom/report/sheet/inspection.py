"""The inspection table: what a probe on the 0° line reads as the cam is turned."""

from typing import NamedTuple

import numpy as np

from camgeom.geometry.follower import Circle, Face, Tip
from camgeom.geometry.guides import Slide
from camgeom.geometry.simulation import Simulation
from camgeom.geometry.surface import Surface
from camgeom.report.drawing import Drawing
from camgeom.report.sheet.tolerances import DrawingTolerances
from camgeom.support import caps
from camgeom.support.arrays import Floats
from camgeom.support.errors import DesignError
from camgeom.support.units import plain, rounded_up

_ROUND_STEPS = sorted(factor * 10.0**power for power in range(-6, 6) for factor in (1, 2, 2.5, 5))
# With more play in a barrel's groove, what a pin reads is no longer right to first order.
_MOST_PIN_PLAY_MM = 0.25


class Inspection(NamedTuple):
    # How it is taken.
    words: str
    places: Floats
    lifts: Floats
    # How far the profile's tolerance lets each be off.
    allowed: Floats


def inspection(drawing: Drawing, terms: DrawingTolerances) -> Inspection:
    mechanism, part, stated = terms.mechanism, drawing.parts[0], terms.stated.probe_diameter
    size, places, error = mechanism.notation.drawing_size, _places(drawing, terms), terms.tolerance("profile")
    theta = places / mechanism.programme.scale
    if not mechanism.body.flat:
        return _by_a_pin(drawing, terms, places)
    flat = stated is None and mechanism.follower.is_flat
    radius = mechanism.follower.radius if stated is None else stated / 2
    if part.track and 2 * radius > part.track.width:
        fix = f"Make it {size(part.track.width)} or less."
        raise DesignError("the probe is wider than the groove", fix, ("drawing", "probe_diameter"))
    home = drawing.base + (0 if flat else radius)

    def reading(tip: Tip) -> Floats:
        return Simulation(drawing.edge, Surface(Slide(), tip, drawing.surface.drive)).lift(theta)

    lifts = reading(Face(1j * home, 1j) if flat else Circle(1j * home, radius))
    allowed = np.full(len(lifts), error) if flat else reading(Circle(1j * home, radius + error)) - lifts
    probe = "A flat probe" if flat else f"A round probe of Ø{size(2 * radius)}" if radius else "A pointed probe"
    feature = "face" if flat else "centre" if radius else "point"
    how = "moves along the 0° line. Turn the cam as the arrow shows", "the axis"
    if not mechanism.body.turns:
        how = "moves square to B. Travel counts from the zero mark", "B"
    wall = ", on the inner wall," if part.track else ""
    words = f"{probe}{wall} {how[0]}. Lift is 0 with its {feature} {size(home)} from {how[1]}."
    return Inspection(words, places, lifts, allowed)


def _by_a_pin(drawing: Drawing, terms: DrawingTolerances, places: Floats) -> Inspection:
    """The walls twist, so only a pin that all but fills the groove reads its lift. It rests on a wall's rim."""
    mechanism, surface, size = terms.mechanism, drawing.surface, terms.mechanism.notation.drawing_size
    width, roller = 2 * surface.tip_radius, 2 * mechanism.follower.radius
    pin = roller if terms.stated.probe_diameter is None else terms.stated.probe_diameter
    least = min(roller, width - _MOST_PIN_PLAY_MM / mechanism.units.millimetres)
    if not least * (1 - 1e-9) <= pin <= width * (1 + 1e-9):
        fix = f"Make it from {rounded_up(least, 5):g} to {size(width)}, or leave it out for the roller's size."
        raise DesignError("only a pin that all but fills the groove reads its lift", fix, ("drawing", "probe_diameter"))
    motion, sunk = mechanism.programme.at(places / mechanism.programme.scale), (width - pin) / 2
    lever, sizes = 1 / np.abs(surface.contact(motion).normal_ratio), mechanism.body.dimensions
    lifts, allowed = motion.s - sunk * lever, terms.tolerance("profile") * lever
    if mechanism.follower.oscillating:
        # An arm's roller does not stay radial, so only an arm like it finds the walls where they are.
        words = (
            f"An upright pin of Ø{size(pin)} rides the back wall, "
            f"on an arm of {size(mechanism.follower.arm_length)} whose "
            f"pivot is {size(sizes['pivot_height'])} from A, "
            f"and {size(mechanism.follower.pivot_distance)} to the left of "
            "the axis as seen from the front. Lift is degrees of swing toward the front, from "
            f"{plain(sizes['rest_angle'], 3)}° off square. Turn the cam as the arrow shows."
        )
        return Inspection(words, places, lifts, allowed)
    words = (
        f"A pin of Ø{size(pin)} stands radially in the groove at 0°, against the back wall. Turn the cam as the arrow "
        f"shows. Lift is 0 with the pin's axis {size(surface.tip.anchor.imag - sunk)} from A."
    )
    return Inspection(words, places, lifts + sunk, allowed)


def _places(drawing: Drawing, terms: DrawingTolerances) -> Floats:
    """Round numbers, all along the working edge."""
    mechanism, programme = terms.mechanism, terms.mechanism.programme
    first, last = 0.0, programme.cycle
    if mechanism.body.turns and not programme.closed:
        points = drawing.surface.profile(programme.grid)
        first, last = np.unwrap([mechanism.body.turn_to_top(point) for point in points.tolist()], period=360)[[0, -1]]
    widest = min(10, 60 / programme.copies) if programme.closed else (last - first) / 20
    usual = max(step for step in _ROUND_STEPS if step <= widest)
    step = terms.stated.inspection_step or (max(usual, 5) if programme.closed else usual)
    if (last - first) / step > caps.INSPECTION_ROWS:
        fix = (
            f"Make it at least {(last - first) / (caps.INSPECTION_ROWS - 1):.3g}, or take the rows from camgeom table."
        )
        raise DesignError("the sheet has no room for so many rows", fix, ("drawing", "inspection_step"))
    places = step * np.arange(np.ceil(first / step - 1e-6), np.floor(last / step + 1e-6) + 1)
    if programme.closed:
        return places[places < 360 - 1e-6]
    return places % 360 if mechanism.body.turns else places
