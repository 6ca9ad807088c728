"""The cam that makes an elastic train's mass follow a wanted motion y at one speed: s = gain·y + lead·y″."""

from dataclasses import replace

import numpy as np

from camgeom.motion.pieces import Formula, Piece, Wave, map_pieces, split_at_reversals
from camgeom.motion.programme import MotionProgramme
from camgeom.support.arrays import Floats
from camgeom.support.errors import DesignError


def corrected(wanted: MotionProgramme, gain: float, lead: float, relative: bool) -> MotionProgramme:
    """If the segments are `relative`, their lowest boundary stays at s = 0."""
    for step in [*wanted.drops, *wanted.steps][:1]:
        what, angle = ("position", "velocity", "acceleration")[step.order], wanted.angles_of([step])[0]
        cause = (
            f"the motion is not smooth enough: its {what} jumps at {angle:g}°, so the corrected cam would have a step"
        )
        raise DesignError(
            cause, "Use poly-4567 there, or another law whose jerk starts and ends at 0.", ("load", "polydyne")
        )
    pieces: list[Piece] = []
    spans = []
    for span in wanted.spans:
        own = [part for index in span.pieces for part in _corrected(wanted.pieces[index], gain, lead)]
        spans.append(replace(span, pieces=range(len(pieces), len(pieces) + len(own)), intended=None, coefficients=None))
        pieces += own
    lowest = min(pieces[span.pieces.start](np.array([span.start]))[0, 0] for span in spans) if relative else 0.0
    return MotionProgramme(map_pieces(pieces, 0, 1, -lowest, 1), spans, copies=wanted.copies)


def _corrected(piece: Piece, gain: float, lead: float) -> list[Piece]:
    if piece.is_dwell:
        return [piece.mapped(0, 1, 0, gain)]
    formula, weight = piece.formula, lead * piece.rate**2 / gain
    ends = sorted((x - piece.origin) * piece.rate for x in (piece.start, piece.end))
    second = formula.derivative().derivative() if isinstance(formula, Wave) else _second_derivative(formula, *ends)
    return split_at_reversals(replace(piece, formula=lambda u: formula(u) + weight * second(u)).mapped(0, 1, 0, gain))


def _second_derivative(formula: Formula, low: float, high: float) -> Formula:
    """A formula gives no more than jerk, so the rest comes from five values of that, none outside its piece."""
    step = 1e-3 * (high - low)
    offsets = np.arange(-2, 3)
    to_powers = np.linalg.inv(np.vander(offsets, increasing=True))

    def second(u: Floats) -> Floats:
        middles = np.clip(u, low + 2 * step, high - 2 * step)
        jerks = formula((middles + step * offsets[:, None]).ravel())[3].reshape(5, -1)
        (_, one, two, three, four), x = to_powers @ jerks, (u - middles) / step
        slope, bend = one + x * (2 * two + x * (3 * three + x * 4 * four)), 2 * two + x * (6 * three + x * 12 * four)
        return np.array([*formula(u)[2:], slope / step, bend / step**2])

    return second
