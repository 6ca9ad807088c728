"""Searching along one dimension for the values that pass."""

from collections.abc import Callable

import numpy as np

from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.screening import Screen, screen
from camgeom.arrays import Floats


def along(mechanism: Mechanism, key: str) -> Callable[[Floats], Screen]:
    return lambda values: screen(mechanism, {key: values})


def natural_size(mechanism: Mechanism) -> float:
    """A length of the cam's order, whatever its base radius is now."""
    follower, programme = mechanism.follower, mechanism.programme
    if follower.oscillating:
        return float(follower.pivot_distance)
    hub = [cutout.farthest for cutout in mechanism.hub.cutouts]
    sizes = [programme.highest - programme.lowest, follower.radius, abs(follower.offset), mechanism.limits.min_radius]
    return float(max(*sizes, *hub) or mechanism.base_radius)


def candidates(mechanism: Mechanism, key: str, count: int) -> Floats:
    """Rising values that cover all that is sensible for a dimension."""
    follower, prime = mechanism.follower, mechanism.base_radius + mechanism.follower.radius
    if key == "base_radius" and follower.oscillating:
        least, most = follower.reach()
        return np.linspace(max(least, 1e-4 * follower.pivot_distance), max(most, 1e-4 * follower.pivot_distance), count)
    if key == "base_radius":
        return natural_size(mechanism) * np.geomspace(1e-3, 1e6, count)
    if key in ("offset", "face_offset"):
        return np.linspace(-prime, prime, count)
    return mechanism.size_of(key) * np.geomspace(0.1, 4, count)


def scan(judge: Callable[[Floats], Screen], values: Floats) -> tuple[Floats, Floats]:
    """The worst margin at each value. If none passes, it closes in on the best, where a narrow window may hide."""
    worst = judge(values).worst
    for _ in range(4):
        if (worst >= 0).any() or worst.max() < -0.5:
            break
        best = int(worst.argmax())
        finer = np.linspace(values[max(best - 1, 0)], values[min(best + 1, len(values) - 1)], 18)[1:-1]
        order = np.argsort(np.append(values, finer))
        values, worst = np.append(values, finer)[order], np.append(worst, judge(finer).worst)[order]
    return values, worst


def edge(judge: Callable[[Floats], Screen], good: float, bad: float, width: float) -> tuple[float, float]:
    """The passing value nearest to `bad`, and the failing one beside it, no more than `width` apart."""
    while abs(good - bad) > width:
        values = np.linspace(bad, good, 26)
        first = int(np.argmax(np.append(judge(values[1:-1]).passes, True))) + 1
        good, bad = float(values[first]), float(values[first - 1])
    return good, bad
