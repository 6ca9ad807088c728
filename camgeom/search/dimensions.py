"""Fixes that change one dimension: the nearest round value, within a sane range, at which findings go away."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from math import floor, log10
from typing import NamedTuple

import numpy as np

from camgeom.checks.limit import SuggestedFix
from camgeom.checks.verdict import Verdict
from camgeom.search.batch import BatchEvaluator
from camgeom.support.arrays import Floats
from camgeom.support.roots import bisect

# A fix may make the cam, or any one of its dimensions, this many times as large or as small.
MAX_SCALE_FACTOR = 3
# The number of values that are tried in the first scan of a dimension.
_TRIALS = 24


class SearchVariable(NamedTuple):
    """A dimension that the search may change."""

    key: str
    current: float
    # Rising values that cover the range to be searched.
    trials: Floats
    # The number of decimal places to which values are rounded.
    decimals: int
    # Returns the other dimensions that move with this one, by key, for some of its values.
    linked: Callable[[Floats], dict[str, Floats]] = lambda _: {}

    def sizes(self, values: Floats) -> dict[str, Floats]:
        """Return `values` and the dimensions that are linked to them, rounded, by key."""
        moved = {self.key: values, **self.linked(values)}
        # Adding 0.0 turns a negative zero into a plain one.
        return {key: np.round(sizes, self.decimals) + 0.0 for key, sizes in moved.items()}

    def coarse(self) -> "SearchVariable":
        """Return this variable rounded as an engineer would draw it: two digits, or whole units from 100 up."""
        size = max(abs(self.current), self.trials[-1] / 2) if self.key.endswith("offset") else self.current
        return self._replace(decimals=max(1 - floor(log10(size)), 0))


def single_variables(verdict: Verdict, keys: Collection[str]) -> Iterator[SearchVariable]:
    """Yield a variable for each of `keys` that the design has. "base_radius" stands for any cam type's base size."""
    mechanism = verdict.mechanism
    base = mechanism.base_radius
    scanned = [key for limit in verdict.missed for key in limit.scanned if mechanism.size_of(key)]
    for key in dict.fromkeys([*mechanism.size_keys, *scanned]):
        current = mechanism.size_of(key)
        is_base = key == mechanism.cam_type.base_key
        if ("base_radius" if is_base else key) not in keys:
            continue
        if is_base:
            # It is the cam's outside that may grow by the largest factor, so its base may grow by more.
            outside = max(base, verdict.max_radius) if mechanism.body.turns and not verdict.obstacle else base
            trials = np.geomspace(current / MAX_SCALE_FACTOR, current + (MAX_SCALE_FACTOR - 1) * outside, _TRIALS)
            decimals = 3 - floor(log10(current))
        elif key.endswith("offset"):
            reach = max(base + mechanism.follower.radius, abs(current))
            trials = np.linspace(-reach, reach, _TRIALS)
            decimals = 2 - floor(log10(base))
        else:
            trials = current * np.geomspace(1 / MAX_SCALE_FACTOR, MAX_SCALE_FACTOR, _TRIALS)
            decimals = max(2 - floor(log10(base)), 1 - floor(log10(current)))
        yield SearchVariable(key, current, trials, decimals)


def arm_variables(verdict: Verdict) -> Iterator[SearchVariable]:
    """Yield the base radius as a variable that takes the arm's pivot with it, if the pivot is beside the cam.

    A roller's arm is kept square to the cam at the middle of its swing. A flat arm's pivot is scaled with the cam.
    """
    follower, base = verdict.mechanism.follower, verdict.mechanism.base_radius
    swing = verdict.mechanism.programme.highest

    def pivot(radii: Floats) -> dict[str, Floats]:
        if follower.is_flat:
            return {"pivot_distance": follower.pivot_distance * radii / base}
        middle = radii + follower.radius + follower.arm_length * np.radians(swing) / 2
        return {
            "pivot_distance": np.minimum(
                np.hypot(follower.arm_length, middle), MAX_SCALE_FACTOR * follower.pivot_distance
            )
        }

    if verdict.mechanism.pivots_beside:
        yield from (variable._replace(linked=pivot) for variable in single_variables(verdict, ["base_radius"]))


def _inverse_quadratic_root(values: Floats, scores: Floats, otherwise: Floats) -> Floats:
    """Return the value at which the score is 0, by inverse quadratic interpolation in each row of three.

    Where that has no finite answer, the result is taken from `otherwise`.
    """
    one, other = np.roll(scores, 1, axis=1), np.roll(scores, 2, axis=1)
    with np.errstate(all="ignore"):
        root = (values * one * other / ((scores - one) * (scores - other))).sum(axis=1)
    return np.where(np.isfinite(root), root, otherwise)


def nearest_fixes(
    verdict: Verdict, variables: Iterable[SearchVariable], goal: Collection[str], reserved: Collection[str] = ()
) -> Iterator[SuggestedFix]:
    """Yield a fix for each variable that has one: its nearest value at which the codes in `goal` are all met.

    No other limit may be newly missed there. If there are `reserved` codes, the value is a round one at which their
    limits keep their reserves too.
    """
    variables = [variable.coarse() if reserved else variable for variable in variables]
    mechanism = verdict.mechanism
    # These limits are missed already, and need not be fixed.
    spared = verdict.codes.difference(goal)
    if mechanism.limits.lift_loss and not mechanism.programme.kinks:
        # To measure a loss is slow, and a smooth motion can be rid of its undercut altogether.
        mechanism = replace(mechanism, limits=replace(mechanism.limits, lift_loss=None))
    thorough = any(limit.slow for limit in verdict.missed)

    def score(some: Sequence[SearchVariable], values: Floats) -> Floats:
        """Return the least margin at each of `values`, which has a row for each variable in `some`."""
        rows = [variable.sizes(row) for variable, row in zip(some, values)]
        present = {key: np.full(values.shape[1], mechanism.size_of(key)) for row in rows for key in row}
        sizes = {key: np.concatenate([row.get(key, still) for row in rows]) for key, still in present.items()}
        batch = BatchEvaluator(
            mechanism, sizes, thorough=thorough, backlash_estimate=verdict.backlash, reserved=reserved
        )
        margins = [
            (batch.margins if code in goal else batch.reported_margins)[code]
            for code in batch.reported_margins
            if code not in spared
        ]
        return np.fmin.reduce(margins).reshape(values.shape)

    if not variables:
        return
    values, scores = _scan(variables, score)

    # For each variable that passes anywhere, bracket the edge between its nearest passing value and its current one.
    current = np.array([variable.current for variable in variables])
    rows = np.flatnonzero((scores >= 0).any(axis=1))
    fixable = [variables[row] for row in rows.tolist()]
    nearest = np.where(scores >= 0, np.abs(values - current[:, None]), np.inf).argmin(axis=1)[rows]
    passing = values[rows, nearest]
    direction = np.sign(passing - current[rows]).astype(int)
    failing = values[rows, nearest - direction]

    around = np.clip(nearest[:, None] + direction[:, None] * np.array([-2, -1, 0]), 0, values.shape[1] - 1)
    guess = _inverse_quadratic_root(values[rows[:, None], around], scores[rows[:, None], around], failing)
    resolutions = [0.99 * 10.0**-variable.decimals for variable in fixable]
    edges, _ = bisect(lambda x: score(fixable, x) >= 0, passing, failing, resolutions, 12, guess)
    for variable, value in zip(fixable, edges):
        yield SuggestedFix.joined(SuggestedFix.of(key, float(size)) for key, size in variable.sizes(value).items())


def _scan(
    variables: Sequence[SearchVariable], score: Callable[[Sequence[SearchVariable], Floats], Floats]
) -> tuple[Floats, Floats]:
    """Return rising trial values and their scores, with a row for each variable. A score of 0 or more passes."""
    values = np.array([np.sort(np.append(variable.trials, variable.current)) for variable in variables])
    scores = score(variables, values)
    if -0.5 < scores.max() < 0:
        # A narrow window may hide beside the best of the values that fail.
        rows = np.arange(len(variables))
        low, high = (values[rows, np.clip(scores.argmax(axis=1) + side, 0, _TRIALS)] for side in (-1, 1))
        finer = np.linspace(low, high, _TRIALS, axis=1)
        values = np.hstack([values, finer])
        scores = np.hstack([scores, score(variables, finer)])
        order = values.argsort(axis=1)
        values, scores = values[rows[:, None], order], scores[rows[:, None], order]
    return values, scores
