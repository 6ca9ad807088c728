"""The smallest cam that meets all of its limits."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from math import floor, log10
from typing import Any

import numpy as np

from camgeom.analysis.check import Analysis
from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.screening import depends_on_size, screen
from camgeom.analysis.search import along, candidates, edge, natural_size, scan
from camgeom.arrays import Floats
from camgeom.errors import RefusedError
from camgeom.units import rounded_up

_SCAN = 160


@dataclass(frozen=True)
class Size:
    """The least base radius that passes, with the values chosen for the varied keys."""

    # None for a linear cam, which has its least total "length" in `varied`.
    base_radius: float | None
    varied: Mapping[str, float]
    # The code of the finding that a smaller cam would get. None if nothing limits it.
    binding: str | None
    # Where a larger cam starts to fail again, as it does under a swinging arm, and why.
    max_base_radius: float | None
    upper_binding: str | None
    # For `Cam.replace`: the varied keys, and the base radius rounded toward safety.
    changes: Mapping[str, float]

    def to_dict(self) -> dict[str, Any]:
        """The object that `camgeom size --json` prints."""
        return {key: value for key, value in vars(self).items() if key != "varied"} | dict(self.varied)


def default_bounds(mechanism: Mechanism, key: str) -> tuple[float, float]:
    if key.endswith("offset"):
        reach = (mechanism.base_radius + mechanism.follower.radius) * (1 if key == "offset" else 0.5)
        return min(-reach, mechanism.size_of(key)), max(reach, mechanism.size_of(key))
    return mechanism.size_of(key) / 2, mechanism.size_of(key) * 2


def least_size(mechanism: Mechanism, bounds: Mapping[str, tuple[float, float]]) -> Size:
    """Raises `RefusedError`, naming the limits that conflict, if nothing fits."""
    start = {key: float(np.clip(mechanism.size_of(key), *span)) for key, span in bounds.items()}
    found = [size for values in (start, *_best_layouts(mechanism, bounds)) if (size := _size(mechanism, values))]
    if not found:
        raise _conflict(mechanism.resized(start), bool(bounds))
    least = min(size.base_radius or 0 for size in found)
    return next(size for size in found if (size.base_radius or 0) <= least * (1 + 1e-4))


def _size(mechanism: Mechanism, varied: dict[str, float]) -> Size | None:
    mechanism = mechanism.resized(varied)
    judge = along(mechanism, "base_radius")
    radii, worst = scan(judge, candidates(mechanism, "base_radius", _SCAN))
    passes = worst >= 0
    if not passes.any():
        return None

    def limit(good: int, bad: int) -> tuple[float, str]:
        passing, failing = edge(judge, radii[good], radii[bad], 1e-10 * radii[good])
        margins = judge(np.array([failing])).margins
        return float(passing), min(margins, key=lambda code: np.nan_to_num(margins[code][0], nan=np.inf))

    first = int(passes.argmax())
    stop = first + int(np.argmin(np.append(passes[first:], False)))
    least, binding = limit(first, first - 1) if first else (float(radii[0]), None)
    most, upper = limit(stop - 1, stop) if stop < len(radii) else (None, None)
    # The screen and the full check agree to about 1e-8, and it is the full check that must pass.
    options = [rounded_up(least * (1 + nudge), 9) for nudge in (0, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4)]
    exact = next((radius for radius in options if _passes(mechanism, radius)), None)
    if exact is None:
        return None
    written = next(radius for digits in range(5, 10) if _passes(mechanism, radius := rounded_up(exact, digits)))
    return Size(exact, varied, binding, most, upper, {"base_radius": written, **varied})


def _passes(mechanism: Mechanism, radius: float) -> bool:
    findings = Analysis(mechanism.resized({"base_radius": radius})).findings
    return not any(depends_on_size(finding) for finding in findings)


def _best_layouts(mechanism: Mechanism, bounds: Mapping[str, tuple[float, float]]) -> list[dict[str, float]]:
    """The best values for the varied keys, rounded coarsely first and then finely, since rounding can cost."""
    if not bounds:
        return []
    from scipy.optimize import differential_evolution

    size = natural_size(mechanism)

    def cost(designs: Floats) -> Floats:
        # A little inside every limit, so that there is room left to round in.
        worst = screen(mechanism, {"base_radius": np.exp(designs[0]), **dict(zip(bounds, designs[1:]))}).worst - 1e-6
        return np.where(worst >= 0, designs[0], 100 - 10 * worst)

    spread = (1e-2, 4) if mechanism.follower.oscillating else (1e-3, 1e3)
    best = differential_evolution(
        cost,
        [np.log(np.multiply(size, spread)), *bounds.values()],
        seed=1,
        popsize=20,
        maxiter=400,
        tol=0,
        atol=2e-6,
        strategy="randtobest1bin",
        recombination=0.95,
        vectorized=True,
        updating="deferred",
        polish=False,
    ).x
    first = 2 - floor(log10(np.exp(best[0]) + size))
    return [
        {key: float(np.clip(round(value, decimals), *bounds[key])) + 0.0 for key, value in zip(bounds, best[1:])}
        for decimals in (first, first + 1, first + 2, first + 6)
    ]


def _conflict(mechanism: Mechanism, varied: bool) -> RefusedError:
    radii = candidates(mechanism, "base_radius", 1000)
    margins = screen(mechanism, {"base_radius": radii}).margins
    met = {code: margin >= 0 for code, margin in margins.items()}

    def window(code: str) -> str:
        passing = radii[met[code]]
        if not len(passing):
            return f"{code} fails at every base radius"
        ends = [f"over about {passing[0]:.3g}"] * bool(passing[0] > radii[met["reach"]][0])
        ends += [f"under about {passing[-1]:.3g}"] * bool(passing[-1] < radii[met["reach"]][-1])
        return f"{code} needs a base radius {' and '.join(ends) or 'elsewhere'}"

    groups = (group for count in range(1, len(met) + 1) for group in combinations(met, count))
    culprits = next((group for group in groups if not np.all([met[code] for code in group], axis=0).any()), tuple(met))
    keys = ", ".join(mechanism.size_keys[1:])
    fix = "Loosen a limit or change the motion" + (
        ", or widen the bounds." if varied else f", or let --vary choose {keys}."
    )
    if len(culprits) == 1 and not met[culprits[0]].any():
        # The finding itself knows what else cures it.
        margin = np.nan_to_num(margins[culprits[0]], nan=-np.inf)
        large = mechanism.resized({"base_radius": float(radii[np.flatnonzero(margin >= margin.max() - 1e-6)[-1]])})
        fix = next((f"{f.message} {f.fix}" for f in Analysis(large).findings if f.code == culprits[0]), fix)
    return RefusedError(f"No size fits: {', but '.join(map(window, culprits))}", fix)
