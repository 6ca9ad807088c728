"""Cures by a dimension: for each, the nearest round value of a sane size at which some findings go away."""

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

# A cure may make the cam, or any one of its dimensions, this many times as large or as small.
SANE = 3
_TRIALS = 24


class SearchVariable(NamedTuple):
    key: str
    now: float
    # Rising values that cover its sane range.
    trials: Floats
    decimals: int
    # Other dimensions that move with it.
    others: Callable[[Floats], dict[str, Floats]] = lambda _: {}

    def sizes(self, values: Floats) -> dict[str, Floats]:
        moved = {self.key: values, **self.others(values)}
        return {key: np.round(sizes, self.decimals) + 0.0 for key, sizes in moved.items()}

    def coarse(self) -> "SearchVariable":
        """Return this dial with the values that an engineer would draw: two digits, or whole units from 100 up."""
        size = max(abs(self.now), self.trials[-1] / 2) if self.key.endswith("offset") else self.now
        return self._replace(decimals=max(1 - floor(log10(size)), 0))


def single_variables(verdict: Verdict, keys: Collection[str]) -> Iterator[SearchVariable]:
    mechanism, base = verdict.mechanism, verdict.mechanism.base_radius
    scanned = [key for limit in verdict.missed for key in limit.scanned if mechanism.size_of(key)]
    for key in dict.fromkeys([*mechanism.size_keys, *scanned]):
        now = mechanism.size_of(key)
        if ("base_radius" if key == mechanism.cam_type.base_key else key) not in keys:
            continue
        if key == mechanism.cam_type.base_key:
            whole = max(base, verdict.max_radius) if mechanism.body.turns and not verdict.obstacle else base
            yield SearchVariable(
                key, now, np.geomspace(now / SANE, now + (SANE - 1) * whole, _TRIALS), 3 - floor(log10(now))
            )
        elif key.endswith("offset"):
            reach = max(base + mechanism.follower.radius, abs(now))
            yield SearchVariable(key, now, np.linspace(-reach, reach, _TRIALS), 2 - floor(log10(base)))
        else:
            decimals = max(2 - floor(log10(base)), 1 - floor(log10(now)))
            yield SearchVariable(key, now, now * np.geomspace(1 / SANE, SANE, _TRIALS), decimals)


def arm_variables(verdict: Verdict) -> Iterator[SearchVariable]:
    """The base radius, with the pivot moved so that an arm lies square to the cam at the middle of its swing."""
    follower, base = verdict.mechanism.follower, verdict.mechanism.base_radius
    swing = verdict.mechanism.programme.highest

    def pivot(radii: Floats) -> dict[str, Floats]:
        if follower.is_flat:
            return {"pivot_distance": follower.pivot_distance * radii / base}
        middle = radii + follower.radius + follower.arm_length * np.radians(swing) / 2
        return {"pivot_distance": np.minimum(np.hypot(follower.arm_length, middle), SANE * follower.pivot_distance)}

    if verdict.mechanism.pivots_beside:
        yield from (variable._replace(others=pivot) for variable in single_variables(verdict, ["base_radius"]))


def _root_through(values: Floats, scores: Floats, otherwise: Floats) -> Floats:
    """For each row of three, where the parabola of value against score has a score of 0."""
    one, other = np.roll(scores, 1, axis=1), np.roll(scores, 2, axis=1)
    with np.errstate(all="ignore"):
        root = (values * one * other / ((scores - one) * (scores - other))).sum(axis=1)
    return np.where(np.isfinite(root), root, otherwise)


def nearest_fixes(
    verdict: Verdict, variables: Iterable[SearchVariable], goal: Collection[str], reserved: Collection[str] = ()
) -> Iterator[SuggestedFix]:
    """For each dial that has one, the value at which no code of `goal` is missed and no other is newly so.

    If there are `reserved` codes, the value is a round one at which their limits keep their reserves too.
    """
    variables = [variable.coarse() if reserved else variable for variable in variables]
    mechanism, spared = verdict.mechanism, verdict.codes.difference(goal)
    if mechanism.limits.lift_loss and not mechanism.programme.kinks:
        # To measure a loss is slow, and a smooth motion can be rid of its undercut altogether.
        mechanism = replace(mechanism, limits=replace(mechanism.limits, lift_loss=None))
    thorough = any(limit.slow for limit in verdict.missed)

    def score(some: Sequence[SearchVariable], values: Floats) -> Floats:
        rows = [variable.sizes(row) for variable, row in zip(some, values)]
        present = {key: np.full(values.shape[1], mechanism.size_of(key)) for row in rows for key in row}
        sizes = {key: np.concatenate([row.get(key, still) for row in rows]) for key, still in present.items()}
        batch = BatchEvaluator(
            mechanism, sizes, thorough=thorough, backlash_estimate=verdict.backlash, reserved=reserved
        )
        margins = [(batch.margins if code in goal else batch.shown)[code] for code in batch.shown if code not in spared]
        return np.fmin.reduce(margins).reshape(values.shape)

    if not variables:
        return
    values = np.array([np.sort(np.append(variable.trials, variable.now)) for variable in variables])
    scores, line = score(variables, values), np.arange(len(variables))
    if -0.5 < scores.max() < 0:
        # A narrow window may hide beside the best of the values that fail.
        low, high = (values[line, np.clip(scores.argmax(axis=1) + side, 0, _TRIALS)] for side in (-1, 1))
        finer = np.linspace(low, high, _TRIALS, axis=1)
        values, scores = np.hstack([values, finer]), np.hstack([scores, score(variables, finer)])
        order = values.argsort(axis=1)
        values, scores = values[line[:, None], order], scores[line[:, None], order]
    now, line = np.array([variable.now for variable in variables]), line[(scores >= 0).any(axis=1)]
    nearest = np.where(scores >= 0, np.abs(values - now[:, None]), np.inf).argmin(axis=1)[line]
    good, able = values[line, nearest], [variables[index] for index in line.tolist()]
    way = np.sign(good - now[line]).astype(int)
    bad, steps = values[line, nearest - way], [0.99 * 10.0**-variable.decimals for variable in able]
    around = np.clip(nearest[:, None] + way[:, None] * np.array([-2, -1, 0]), 0, values.shape[1] - 1)
    guess = _root_through(values[line[:, None], around], scores[line[:, None], around], bad)
    for variable, value in zip(able, bisect(lambda x: score(able, x) >= 0, good, bad, steps, 12, guess)[0]):
        yield SuggestedFix.joined(SuggestedFix.of(key, float(size)) for key, size in variable.sizes(value).items())
