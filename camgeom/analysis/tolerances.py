"""What a shop's tolerances do to the motion, to first order."""

from collections.abc import Iterator, Sequence

import numpy as np

from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.result import Check, Extreme, Finding
from camgeom.analysis.survey import Survey
from camgeom.motion.extremes import find_peaks
from camgeom.units import plain

_SOURCES = {"profile": "profile error", "roller_wear": "roller wear", "runout": "bore run-out"}


def normal_errors(mechanism: Mechanism) -> dict[str, float]:
    sizes = {key: size / (2 if key == "runout" else 1) for key, size in mechanism.tolerances.items()}
    return sizes | {"total": sum(sizes.values())}


def lift_errors(mechanism: Mechanism, surveys: Sequence[Survey]) -> dict[str, Extreme]:
    """The worst lift error from each stated source, and from all of them at their worst together.

    Each moves the contact along its normal, and s by that over the follower's advance along the normal. Run-out is
    the indicator's whole swing, so the cam is off centre by half of it, in whichever direction does most harm.
    """
    if not mechanism.tolerances:
        return {}
    programme = mechanism.programme
    peaks = find_peaks(programme, lambda motion: [-np.abs(s.surface.contact(motion).advance) for s in surveys])
    least, theta = max(peak.top() for peak in peaks)
    sizes = normal_errors(mechanism)
    return {key: Extreme(size / max(-least, 1e-9), programme.angle(theta)) for key, size in sizes.items()}


def check_tolerances(mechanism: Mechanism, errors: dict[str, Extreme]) -> Iterator[Check | Finding]:
    limit, unit = mechanism.limits.lift_error, mechanism.lift_unit
    for key, error in errors.items():
        if key != "total":
            yield Check(f"Lift error from {_SOURCES[key]}", error.value, None, "max", unit, error.angle)
            continue
        check = Check("Lift error from all tolerances", error.value, limit, "max", unit, error.angle)
        yield check
        if limit and not check.passed:
            message = (
                f"The shop's tolerances can put the lift {mechanism.show_lift(error.value)} wrong at "
                f"{mechanism.show_position(error.angle)}; the limit is {mechanism.show_lift(limit)}."
            )
            fix = (
                f"Tighten them to {plain(np.floor(100 * limit / error.value), 0)} % of what they are, "
                "or reduce the pressure angle."
            )
            yield Finding("lift-error", "error", (error.angle,), message, fix)
