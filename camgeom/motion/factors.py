"""The peak factors by which laws are compared."""

from dataclasses import dataclass

import numpy as np

from camgeom.motion.catalogue import CATALOGUE, named_law
from camgeom.motion.extremes import find_peaks
from camgeom.motion.laws import Law
from camgeom.motion.programme import MotionProgramme, Span
from camgeom.support.errors import DesignError


@dataclass(frozen=True)
class LawFactors:
    """The peaks of |y′|, |y″|, |y‴| and |y′·y″| for a unit rise, beside dwells. None is unbounded."""

    name: str
    cv: float
    ca: float | None
    cj: float | None
    cm: float | None
    # The peak of |y‴| leaving jumps aside.
    cj_inside: float
    advice: str = ""


def unit_programme(law: Law) -> MotionProgramme:
    return MotionProgramme(law.pieces, [Span("rise", law.name, 0, 1, range(len(law.pieces)))], closed=False, scale=1)


def factors_of(law: Law, advice: str = "") -> LawFactors:
    programme = unit_programme(law)
    peaks = find_peaks(programme, None, lambda _, y: list(np.abs([y.v, y.a, y.j, y.v * y.a])))
    cv, ca, cj, cm = (peak.top()[0] for peak in peaks)
    at_rest = [0] if law.open_ended else [0, -1]
    jumps = {step.order for step in programme.steps}
    jumps |= {order for order, y in ((1, programme.grid.v), (2, programme.grid.a)) if np.abs(y[at_rest]).max() > 1e-7}
    return LawFactors(
        law.name, cv, None if 1 in jumps else ca, None if jumps else cj, None if 1 in jumps else cm, cj, advice
    )


def laws(*own: Law) -> list[LawFactors]:
    """The peak factors of every built-in law, and then of any laws of your own."""
    if not all(isinstance(law, Law) for law in own):
        raise DesignError("laws() takes only laws from custom_law", "The built-in ones are always in its list.")
    built_in = [factors_of(named_law(name), entry.advice) for name, entry in CATALOGUE.items()]
    return built_in + [factors_of(law) for law in own]
