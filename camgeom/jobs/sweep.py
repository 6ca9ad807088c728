"""A map of the design space over one or two keys."""

from collections.abc import Callable, Mapping
from itertools import product
from math import prod
from typing import Any

import numpy as np

from camgeom import limits
from camgeom.analysis.hub_checks import hole_walls, wall_limit
from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.screening import screen
from camgeom.analysis.spring import Spring
from camgeom.arrays import Floats, Mask
from camgeom.design.balance import balanced
from camgeom.design.keys import resolve_key
from camgeom.design.quantities import finite_numbers
from camgeom.design.schema import Design
from camgeom.errors import DesignError, Place

# Makes the design again with other values for some keys.
Rebuild = Callable[[Mapping[str, Any]], Mechanism]
Progress = Callable[[int], None]
_CHUNK = 2000


def size_key(mechanism: Mechanism, place: Place) -> str | None:
    """The dimension that a key names, if it is one that leaves the motion alone."""
    return str(place[1]) if len(place) == 2 and place[1] in mechanism.size_keys else None


def sweep_axes(vary: Mapping[str, Any], data: Mapping[str, Any]) -> dict[str, tuple[Place, Floats]]:
    axes = {key: (resolve_key(key, data), finite_numbers(values, key).ravel()) for key, values in vary.items()}
    if not 1 <= len({place for place, _ in axes.values()}) == len(axes) <= 2:
        raise DesignError("a sweep takes one key, or two different ones", "Sweep the rest in another run.")
    count = prod(len(values) for _, values in axes.values())
    if not 0 < count <= limits.SWEEP_DESIGNS:
        raise DesignError(f"this sweep has {count} designs", f"Keep it from 1 to the limit of {limits.SWEEP_DESIGNS}.")
    return axes


def sweep(
    mechanism: Mechanism, design: Design, axes: Mapping[str, tuple[Place, Floats]], rebuild: Rebuild, progress: Progress
) -> dict[str, Floats]:
    """A row for each combination, the last key changing fastest. Dimensions are judged many at a time."""
    grids = dict(zip(axes, (grid.ravel() for grid in np.meshgrid(*(v for _, v in axes.values()), indexing="ij"))))
    count = len(next(iter(grids.values())))
    quick = {key: name for key, (place, _) in axes.items() if (name := size_key(mechanism, place))}
    slow = [key for key in axes if key not in quick]
    for key, name in quick.items():
        if not name.endswith("offset") and grids[key].min() <= 0:
            raise DesignError(f"{key} must stay above 0", "Start its range higher.")
    if prod(len(axes[key][1]) for key in slow) > limits.SWEEP_REBUILDS:
        raise DesignError(f"a sweep of {' and '.join(slow)} is limited to {limits.SWEEP_REBUILDS} values", "Use fewer.")
    values: dict[str, Floats] = {}
    failures: dict[str, Mask] = {}
    first_error = None
    for chosen in product(*(np.unique(axes[key][1]).tolist() for key in slow)):
        rows = np.flatnonzero(np.all([np.ones(count), *(grids[key] == v for key, v in zip(slow, chosen))], axis=0))
        try:
            own = (
                rebuild(balanced(design, {axes[key][0]: value for key, value in zip(slow, chosen)}))
                if slow
                else mechanism
            )
        except DesignError as error:
            first_error = first_error or error
            failures.setdefault("invalid", np.zeros(count, dtype=bool))[rows] = True
            progress(len(rows))
            continue
        fixed, jump_speed = _apart_from_size(own)
        for part in np.array_split(rows, 1 + len(rows) // _CHUNK):
            sizes = {"base_radius": np.full(len(part), own.base_radius)} | {
                n: grids[key][part] for key, n in quick.items()
            }
            found = screen(own, sizes, thorough=True)
            for name, column in (found.values | ({"jump_speed": jump_speed} if own.load else {})).items():
                values.setdefault(name, np.full(count, np.nan))[part] = column
            for code, failed in [*((code, margin < -1e-9) for code, margin in found.margins.items()), *fixed.items()]:
                # The default wall is only advice.
                if code != "thin-wall" or own.limits.min_wall is not None:
                    failures.setdefault(code, np.zeros(count, dtype=bool))[part] |= failed
            progress(len(part))
    if first_error and failures["invalid"].all():
        raise first_error
    names = np.full(count, "", dtype=object)
    for code, failed in failures.items():
        names[failed] += f" {code}"
    undercut = failures.get("undercut", np.zeros(count, dtype=bool))
    return {**grids, "ok": names == "", "undercut": undercut, **values, "fails": np.char.strip(names.astype(str))}


def _apart_from_size(mechanism: Mechanism) -> tuple[dict[str, Any], float]:
    """The failures that no dimension affects, and the jump speed."""
    thinnest = min((wall for wall, *_ in hole_walls(mechanism)), default=np.inf)
    failures = {"break-out": thinnest <= 0, "thin-wall": thinnest < wall_limit(mechanism)}
    spring = Spring.of(mechanism) if mechanism.load and mechanism.kind.needs_spring else None
    failures |= {finding.code: True for finding in mechanism.kind.findings(mechanism)}
    failures |= {finding.code: True for finding in (spring.findings() if spring else ())}
    return failures, np.nan if spring is None or spring.jump_speed is None else spring.jump_speed
