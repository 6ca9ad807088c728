"""The dwell-to-dwell law with the least peak of one factor, under bounds on the others.

Acceleration is piecewise linear, so y is a cubic spline and every bound is linear. The problem is convex and
symmetric, so a symmetric law is among the best and only the first half is solved for.
"""

from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise

import numpy as np

from camgeom.motion.laws import Law, from_acceleration, ramp
from camgeom.support.arrays import Floats
from camgeom.support.errors import DesignError
from camgeom.support.units import rounded_up

FACTORS = {"velocity": "max_cv", "acceleration": "max_ca", "jerk": "max_cj"}
_CELLS = 160
_STEP = 0.5 / _CELLS


@lru_cache(maxsize=64)
def optimal_law(minimize: str, max_cv: float | None, max_ca: float | None, max_cj: float | None) -> Law:
    bounds = {key: bound for key, bound in zip(FACTORS.values(), (max_cv, max_ca, max_cj)) if bound}
    if minimize == "velocity" and not (max_ca or max_cj):
        raise DesignError("with no bound, the least velocity is that of constant-velocity", "Add max_ca or max_cj.")
    solved = _solve(bounds, {FACTORS[minimize]: 1.0})
    if solved is None:
        raise _how_far_to_give(bounds)
    half = solved[0]
    acceleration = np.concatenate([half, -half[-2::-1]])
    corners = [0, *(np.flatnonzero(np.abs(np.diff(acceleration, 2)) > 1e-9) + 1).tolist(), 2 * _CELLS]
    zones = [ramp((stop - first) * _STEP, *acceleration[[first, stop]]) for first, stop in pairwise(corners)]
    return Law(f"optimal, least {minimize}", from_acceleration(zones))


def _solve(bounds: Mapping[str, float], scaled: Mapping[str, float]) -> tuple[Floats, float] | None:
    """The least t for which each factor in `scaled` is at most t times its weight, with the accelerations."""
    from scipy.optimize import linprog

    a = np.eye(_CELLS + 1)
    v = np.vstack([0 * a[0], np.cumsum(a[:-1] + a[1:], axis=0) * _STEP / 2])
    reach = (v[:-1] * _STEP + (2 * a[:-1] + a[1:]) * _STEP**2 / 6).sum(axis=0)
    # With a ≥ 0 on the first half, the follower never turns back and is fastest in the middle.
    rows = {"max_cv": v[-1:], "max_ca": a, "max_cj": np.vstack([a[1:] - a[:-1], a[:-1] - a[1:]]) / _STEP}
    blocks = [(rows[key], 0.0, bound * (1 - 1e-9)) for key, bound in bounds.items()]
    blocks += [(rows[key], -weight, 0.0) for key, weight in scaled.items()]
    solution = linprog(
        np.append(0 * reach, 1),
        A_ub=np.vstack([np.column_stack([block, np.full(len(block), t)]) for block, t, _ in blocks]),
        b_ub=np.concatenate([np.full(len(block), limit) for block, _, limit in blocks]),
        A_eq=[np.append(reach, 0) * _CELLS],
        b_eq=[0.5 * _CELLS],
        bounds=[(0, 0), *[(0, None)] * (_CELLS - 1), (0, 0), (0, None)],
    )
    return (solution.x[:-1], float(solution.x[-1])) if solution.status == 0 else None


def _how_far_to_give(bounds: Mapping[str, float]) -> DesignError:
    ways = []
    for key in bounds:
        if alone := _solve({other: bound for other, bound in bounds.items() if other != key}, {key: 1.0}):
            ways.append(f"{key} to {rounded_up(alone[1] * (1 + 1e-7), 5):g}")
    if len(bounds) > 1 and (together := _solve({}, bounds)):
        ways.append(f"all of them by {rounded_up(100 * (together[1] - 1) + 1e-5, 3):g} %")
    stated = " and ".join(f"{key} = {bound:g}" for key, bound in bounds.items())
    return DesignError(f"no motion from dwell to dwell can meet {stated}", f"Raise {', or '.join(ways)}.")
