"""Sizing, from the keys and bounds that a user gives."""

from collections.abc import Iterable, Mapping
from typing import Any

from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.sizing import Size, default_bounds, least_size
from camgeom.design.keys import resolve_key
from camgeom.design.quantities import finite_numbers
from camgeom.errors import DesignError
from camgeom.jobs.sweep import size_key


def size(mechanism: Mechanism, data: Mapping[str, Any], vary: Iterable[str] | Mapping[str, Any]) -> Size:
    bounds = {}
    for typed, ends in (vary if isinstance(vary, Mapping) else dict.fromkeys(vary)).items():
        key = size_key(mechanism, resolve_key(typed, data))
        if key is None or key == "base_radius":
            raise DesignError(f"{typed} cannot be varied here", f"Choose from: {', '.join(mechanism.size_keys[1:])}.")
        span = finite_numbers(default_bounds(mechanism, key) if ends is None else ends, f"the bounds of {typed}")
        if span.shape != (2,) or (span.min() <= 0 and not key.endswith("offset")):
            raise DesignError(f"{typed} needs two bounds that it could have", "Give a least and a largest size.")
        bounds[key] = float(span.min()), float(span.max())
    return least_size(mechanism, bounds)
