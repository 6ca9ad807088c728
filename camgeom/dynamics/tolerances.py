"""What a shop's tolerances and the backlash do to the motion, to first order."""

from collections.abc import Sequence

import numpy as np

from camgeom.geometry.extrema import SurfaceExtrema
from camgeom.geometry.linkage import Linkage
from camgeom.geometry.surface import Surface
from camgeom.model.mechanism import Mechanism
from camgeom.motion.extremes import Peaks, find_peaks
from camgeom.motion.programme import Samples
from camgeom.support.arrays import Floats, least


def error_sources(mechanism: Mechanism) -> dict[str, float]:
    return {
        **mechanism.tolerances,
        **({"backlash": mechanism.contacts.backlash} if mechanism.contacts.backlash else {}),
    }


def lift_errors(mechanism: Mechanism, surface_extrema: Sequence[SurfaceExtrema]) -> dict[str, Peaks]:
    """From each stated source, and as "total" from all of them at their worst together.

    Each moves the contact along its normal, and s by that over the follower's advance along the normal. Run-out is
    the indicator's whole swing, so the cam is off centre by half of it, in whichever direction does most harm. The
    follower may lie half the backlash to either side.
    """
    if not (sizes := error_sources(mechanism)):
        return {}
    found = (_least_advance(extrema, mechanism.linkage) for extrema in surface_extrema)
    normal_ratio, thetas = (np.concatenate(field, axis=-1) for field in zip(*found))
    lever = 1 / np.maximum(normal_ratio, 1e-9)
    tool_ratio = mechanism.linkage.travel(mechanism.programme.at(thetas).s)[1] if mechanism.linkage else 1.0
    levers = {"runout": mechanism.contacts.runout_sensitivity(lever, thetas, tool_ratio) / 2, "backlash": lever / 2}
    errors = {key: size * levers.get(key, lever) for key, size in sizes.items()}
    return {key: Peaks(error, thetas) for key, error in (errors | {"total": sum(errors.values(), 0 * lever)}).items()}


def _least_advance(extrema: SurfaceExtrema, linkage: Linkage | None) -> tuple[Floats, Floats]:
    """For a unit of s, or of a tool's travel: on each piece, and its theta."""

    def measure(surface: Surface, motion: Samples) -> list[Floats]:
        return [-np.abs(surface.contact(motion).normal_ratio) / (linkage.travel(motion.s)[1] if linkage else 1)]

    if linkage or (extrema.surface.is_flat and extrema.surface.guide.spin):
        (found,) = find_peaks(extrema.programme, extrema.surface, measure)
        return -found.value, found.theta
    # Any other tip travels as far for each unit of s, so the pressure angle says it all.
    steepest, contact = extrema.peaks["pressure_angle"], extrema.on_grid
    travel = least(np.abs(contact.normal_ratio[..., :1]) / np.cos(contact.pressure_angle[..., :1]))
    return travel * np.cos(np.radians(steepest.value)), steepest.theta
