"""Sizing, from the keys and bounds that a user gives."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from math import sqrt
from typing import Any

from camgeom.analysis.check import Analysis
from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.screening import depends_on_size
from camgeom.analysis.sizing import Size, default_bounds, least_size
from camgeom.design.keys import resolve_key
from camgeom.design.quantities import finite_numbers
from camgeom.errors import DesignError, RefusedError
from camgeom.jobs.sweep import Rebuild, size_key
from camgeom.units import rounded_up


def size(
    mechanism: Mechanism, data: Mapping[str, Any], vary: Iterable[str] | Mapping[str, Any], rebuild: Rebuild
) -> Size:
    if mechanism.kind.name == "linear":
        if list(vary):
            raise DesignError("a linear cam is sized by its length alone", "Leave out --vary.")
        return _least_length(mechanism, data, rebuild)
    bounds = {}
    for typed, ends in (vary if isinstance(vary, Mapping) else dict.fromkeys(vary)).items():
        key = None
        with suppress(DesignError):
            key = size_key(mechanism, resolve_key(typed, data))
        if key is None or key == "base_radius":
            raise DesignError(f"{typed} cannot be varied here", f"Choose from: {', '.join(mechanism.size_keys[1:])}.")
        span = finite_numbers(default_bounds(mechanism, key) if ends is None else ends, f"the bounds of {typed}")
        if span.shape != (2,) or (span.min() <= 0 and not key.endswith("offset")):
            raise DesignError(f"{typed} needs two bounds that it could have", "Give a least and a largest size.")
        bounds[key] = float(span.min()), float(span.max())
    return least_size(mechanism, bounds)


def _least_length(mechanism: Mechanism, data: Mapping[str, Any], rebuild: Rebuild) -> Size:
    """Every segment is stretched alike."""
    if any(key in segment for segment in data["segment"] for key in ("conditions", "file", "points")):
        raise DesignError("segments with conditions or tables cannot be stretched", "Change their lengths by hand.")
    spans = mechanism.programme.spans

    def stretched(factor: float, digits: int = 15) -> dict[str, float]:
        return {f"segment.{n}.length": rounded_up((s.end - s.start) * factor, digits) for n, s in enumerate(spans, 1)}

    def fault(changes: Mapping[str, float]) -> str | None:
        return next((finding.code for finding in Analysis(rebuild(changes)).findings if depends_on_size(finding)), None)

    short, long = 1e-3, 1e3
    if code := fault(stretched(long)):
        raise RefusedError(f"No size fits: {code} fails at every length", "Loosen a limit or change the motion.")
    while long > short * (1 + 1e-9):
        middle = sqrt(short * long)
        short, long = (middle, long) if fault(stretched(middle)) else (short, middle)
    changes = next(changes for digits in (5, 8, 15) if not fault(changes := stretched(long, digits)))
    return Size(
        None, {"length": rounded_up(long * mechanism.programme.period, 9)}, fault(stretched(short)), None, None, changes
    )
