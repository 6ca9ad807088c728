"""A map of the design space over one or two keys."""

from collections.abc import Callable, Mapping
from functools import reduce
from itertools import product
from math import prod
from typing import Any

import numpy as np

from camgeom.checks.context import AnalysisContext
from camgeom.design.balance import balanced
from camgeom.design.keys import resolve_key
from camgeom.design.parsed_design import ParsedDesign
from camgeom.dynamics.hertz import stress_applies
from camgeom.model.mechanism import Mechanism
from camgeom.search.batch import BatchEvaluator
from camgeom.support import caps
from camgeom.support.arrays import Floats, Mask, Numbers
from camgeom.support.errors import DesignError, Place
from camgeom.values.quantities import finite_numbers

_CHUNK = 2000


def size_key(mechanism: Mechanism, place: Place) -> str | None:
    """The dimension that a key names, if it is one that leaves the motion alone."""
    return str(place[1]) if len(place) == 2 and place[1] in mechanism.size_keys else None


def _axes(vary: Mapping[str, Any], data: Mapping[str, Any]) -> dict[str, tuple[Place, Floats]]:
    axes = {key: (resolve_key(key, data), finite_numbers(values, key).ravel()) for key, values in vary.items()}
    if not 1 <= len({place for place, _ in axes.values()}) == len(axes) <= 2:
        raise DesignError("a sweep takes one key, or two different ones", "Sweep the rest in another run.")
    count = prod(len(values) for _, values in axes.values())
    if not 0 < count <= caps.SWEEP_DESIGNS:
        raise DesignError(f"this sweep has {count} designs", f"Keep it from 1 to the limit of {caps.SWEEP_DESIGNS}.")
    return axes


def sweep(parsed: ParsedDesign, vary: Mapping[str, Any], progress: Callable[[int], None]) -> dict[str, Floats]:
    """A row for each combination, the last key changing fastest. Dimensions are judged many at a time."""
    mechanism, axes = parsed.mechanism, _axes(vary, parsed.data)
    grids = dict(zip(axes, (grid.ravel() for grid in np.meshgrid(*(v for _, v in axes.values()), indexing="ij"))))
    count = len(next(iter(grids.values())))
    quick = {key: name for key, (place, _) in axes.items() if (name := size_key(mechanism, place))}
    slow = [key for key in axes if key not in quick]
    for key, name in quick.items():
        if not name.endswith("offset") and grids[key].min() <= 0:
            raise DesignError(f"{key} must stay above 0", "Start its range higher.")
    if prod(len(axes[key][1]) for key in slow) > caps.SWEEP_REBUILDS:
        raise DesignError(f"a sweep of {' and '.join(slow)} is limited to {caps.SWEEP_REBUILDS} values", "Use fewer.")
    values: dict[str, Floats] = {}
    failures: dict[str, Mask] = {}
    first_error = None
    for chosen in product(*(np.unique(axes[key][1]).tolist() for key in slow)):
        rows = np.flatnonzero(np.all([np.ones(count), *(grids[key] == v for key, v in zip(slow, chosen))], axis=0))
        try:
            changes = balanced(parsed.design, {axes[key][0]: value for key, value in zip(slow, chosen)})
            own = parsed.changed(changes).mechanism if slow else mechanism
        except DesignError as error:
            first_error = first_error or error
            failures.setdefault("invalid", np.zeros(count, dtype=bool))[rows] = True
            progress(len(rows))
            continue
        for part in np.array_split(rows, 1 + len(rows) // _CHUNK):
            sizes = {name: grids[key][part] for key, name in quick.items()}
            found = BatchEvaluator(
                own, {own.cam_type.base_key: np.full(len(part), own.base_radius), **sizes}, whole=True, read=_figures
            )
            for name, column in found.figures.items():
                values.setdefault(name, np.full(count, np.nan))[part] = column
            for code in (code for code in found.shown if code not in found.warnings):
                failures.setdefault(code, np.zeros(count, dtype=bool))[part] = found.shown[code] < 0
            progress(len(part))
    if first_error and failures["invalid"].all():
        raise first_error
    names = np.full(count, "", dtype=object)
    for code, failed in failures.items():
        names[failed] += f" {code}"
    undercut = failures.get("undercut", np.zeros(count, dtype=bool))
    return {**grids, "ok": names == "", "undercut": undercut, **values, "fails": np.char.strip(names.astype(str))}


def _figures(context: AnalysisContext) -> dict[str, Numbers]:
    surface_extrema, loads = context.surface_extrema, context.load_case
    figures = {
        "max_radius": context.max_radius,
        "max_pressure_angle": reduce(
            np.maximum, (extrema.peaks["pressure_angle"].highest for extrema in surface_extrema)
        ),
        "min_convex_radius": reduce(np.minimum, (extrema.least_radius for extrema in surface_extrema)),
    }
    if context.mechanism.follower.is_flat:
        figures["min_face_width"] = reduce(np.maximum, (extrema.face_travel for extrema in surface_extrema))
    if loads and stress_applies(context.mechanism):
        figures["max_contact_stress"] = np.where(loads.undercut, np.nan, loads.peaks["contact_stress"].highest)
    if walls := [wall for wall in context.walls if wall.beyond or not wall.between_holes]:
        figures["min_wall"] = reduce(np.minimum, (wall.thickness for wall in walls))
    if loads:
        figures["jump_speed"] = (
            np.nan if not loads.spring or loads.spring.jump_speed is None else loads.spring.jump_speed
        )
    return figures
