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

# At most about this many designs are evaluated between two reports of progress.
_CHUNK = 2000


def size_key(mechanism: Mechanism, place: Place) -> str | None:
    """Return the name of the dimension at `place` in a design, or None unless it leaves the motion alone."""
    return str(place[1]) if len(place) == 2 and place[1] in mechanism.size_keys else None


def _axes(vary: Mapping[str, Any], data: Mapping[str, Any]) -> dict[str, tuple[Place, Floats]]:
    """Return the place in the design and the values of each swept key, or raise `DesignError` for a bad sweep."""
    axes = {key: (resolve_key(key, data), finite_numbers(values, key).ravel()) for key, values in vary.items()}
    places = {place for place, _ in axes.values()}
    if len(axes) not in (1, 2) or len(places) != len(axes):
        raise DesignError("a sweep takes one key, or two different ones", "Sweep the rest in another run.")
    count = prod(len(values) for _, values in axes.values())
    if not 0 < count <= caps.SWEEP_DESIGNS:
        raise DesignError(f"this sweep has {count} designs", f"Keep it from 1 to the limit of {caps.SWEEP_DESIGNS}.")
    return axes


def sweep(parsed: ParsedDesign, vary: Mapping[str, Any], progress: Callable[[int], None]) -> dict[str, Floats]:
    """Return a table, as columns by name, with a row for each combination of the values in `vary`.

    The last key changes fastest. Dimensions are evaluated many at a time, but any other key rebuilds the design for
    each of its values. `progress` is called with the number of designs that have just been finished.
    """
    mechanism = parsed.mechanism
    axes = _axes(vary, parsed.data)
    mesh = np.meshgrid(*(axis_values for _, axis_values in axes.values()), indexing="ij")
    grids = {key: grid.ravel() for key, grid in zip(axes, mesh)}
    count = len(next(iter(grids.values())))
    dimensions = {key: name for key, (place, _) in axes.items() if (name := size_key(mechanism, place))}
    rebuilt_keys = [key for key in axes if key not in dimensions]
    for key, name in dimensions.items():
        if not name.endswith("offset") and grids[key].min() <= 0:
            raise DesignError(f"{key} must stay above 0", "Start its range higher.")
    if prod(len(axes[key][1]) for key in rebuilt_keys) > caps.SWEEP_REBUILDS:
        raise DesignError(
            f"a sweep of {' and '.join(rebuilt_keys)} is limited to {caps.SWEEP_REBUILDS} values", "Use fewer."
        )
    values: dict[str, Floats] = {}
    failures: dict[str, Mask] = {}
    first_error = None
    for chosen in product(*(np.unique(axes[key][1]).tolist() for key in rebuilt_keys)):
        matches = [grids[key] == value for key, value in zip(rebuilt_keys, chosen)]
        rows = np.flatnonzero(np.all([np.ones(count), *matches], axis=0))
        try:
            changes = balanced(parsed.design, {axes[key][0]: value for key, value in zip(rebuilt_keys, chosen)})
            rebuilt = parsed.changed(changes).mechanism if rebuilt_keys else mechanism
        except DesignError as error:
            first_error = first_error or error
            failures.setdefault("invalid", np.zeros(count, dtype=bool))[rows] = True
            progress(len(rows))
            continue
        for chunk in np.array_split(rows, 1 + len(rows) // _CHUNK):
            sizes = {name: grids[key][chunk] for key, name in dimensions.items()}
            base_radii = {rebuilt.cam_type.base_key: np.full(len(chunk), rebuilt.base_radius)}
            batch = BatchEvaluator(rebuilt, base_radii | sizes, all_limits=True, read_figures=_figures)
            for name, column in batch.figures.items():
                values.setdefault(name, np.full(count, np.nan))[chunk] = column
            for code in (code for code in batch.reported_margins if code not in batch.warnings):
                failures.setdefault(code, np.zeros(count, dtype=bool))[chunk] = batch.reported_margins[code] < 0
            progress(len(chunk))
    if first_error and failures["invalid"].all():
        raise first_error
    names = np.full(count, "", dtype=object)
    for code, failed in failures.items():
        names[failed] += f" {code}"
    undercut = failures.get("undercut", np.zeros(count, dtype=bool))
    return {**grids, "ok": names == "", "undercut": undercut, **values, "fails": np.char.strip(names.astype(str))}


def _figures(context: AnalysisContext) -> dict[str, Numbers]:
    """Return the figures that a sweep reports for each design, by the name of their column."""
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
    if walls := [wall for wall in context.walls if wall.beyond or not wall.independent_of_profile]:
        figures["min_wall"] = reduce(np.minimum, (wall.thickness for wall in walls))
    if loads:
        figures["jump_speed"] = (
            np.nan if not loads.spring or loads.spring.jump_speed is None else loads.spring.jump_speed
        )
    return figures
