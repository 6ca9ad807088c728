"""The follower's position at each segment boundary."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from camgeom.motion.segments import ShapedSegment
from camgeom.motion.tables import Segment, TableSegment
from camgeom.support.errors import DesignError, inside
from camgeom.support.units import rounded_up


class _Pin(NamedTuple):
    """A position that a segment states at one of its ends, and how far off it may be."""

    value: float
    slack: float
    segment: int
    end: int
    measured: bool = False


def boundary_levels(segments: Sequence[Segment], closed: bool) -> list[float]:
    """One more than there are segments. Lifts link boundaries into chains, and stated positions pin each chain."""
    count = len(segments)
    free = [index for index, segment in enumerate(segments) if segment.change is None]
    if not free:
        return _relative_levels(segments, closed)
    pins = {(pin.segment, pin.end): pin for index in free for pin in _pins(segments[index], index)}
    pairs = zip(free, [*free[1:], free[0] + count]) if closed else zip([-1, *free], [*free, count])
    levels = [0.0] * (count + 1)
    chains = list(pairs)
    for before, after in chains:
        offsets = list(accumulate((segments[k % count].change or 0.0 for k in range(before + 1, after)), initial=0.0))
        ends = (pins.get((before, 1)), 0.0), (pins.get((after % count if closed else after, 0)), offsets[-1])
        anchors = [(pin, pin.value - offset) for pin, offset in ends if pin]
        if not anchors and len(chains) > 1:
            raise DesignError(
                "nothing says where the follower is at its end", "State s there.", ("segment", max(before, 0))
            )
        for boundary, offset in enumerate(offsets, before + 1):
            levels[boundary % count if closed else boundary] = offset + _base(anchors, -min(offsets))
    return [*levels[:-1], levels[0]] if closed else levels


def _relative_levels(segments: Sequence[Segment], closed: bool) -> list[float]:
    levels = list(accumulate((segment.change or 0.0 for segment in segments), initial=0.0))
    floor, left = min(levels), levels[-1]
    if closed and abs(left) > 1e-9 * (max(levels) - floor):
        fix = f"Make the {'falls' if left > 0 else 'rises'} add up to {abs(left):.10g} more."
        cause = f"the follower ends {abs(left):.10g} {'above' if left > 0 else 'below'} where it began"
        raise DesignError(f"the motion does not return: {cause}", fix, ("segment", len(segments) - 1))
    return [level - floor for level in levels]


def _pins(segment: Segment, index: int) -> list[_Pin]:
    if isinstance(segment, TableSegment):
        return [
            _Pin(float(segment.rows.y[-end]) * (not segment.cut_off[end]), segment.slack, index, end, True)
            for end in (0, 1)
        ]
    assert isinstance(segment, ShapedSegment)
    with inside("segment", index):
        values, dependence = segment.response(np.array([0.0, 1.0]), 0)
        size = max((abs(condition.value) for condition in segment.stated if condition.order == 0), default=0.0)
        own = [end for end in (0, 1) if (end, 0) not in segment.taken]
        for end in own:
            if np.abs(dependence[end]).max(initial=0) > 1e-9:
                raise DesignError(
                    f"s at its {'end' if end else 'start'} is not stated", 'State it, or use match = "both".'
                )
    return [_Pin(round(float(values[end]), 11), 1e-9 * size + 1e-11, index, end) for end in own]


def _base(anchors: list[tuple[_Pin, float]], grounded: float) -> float:
    """Where a chain starts: between what its pins allow, and with its lowest boundary on 0 if they allow that."""
    if not anchors:
        return grounded
    low, high = max(base - pin.slack for pin, base in anchors), min(base + pin.slack for pin, base in anchors)
    if low > high:
        (first, base), (second, other) = anchors
        reached = second.value + base - other
        cause = f"starts at s = {second.value + 0.0:.10g}, but the follower is at {reached:.10g} "
        cause += f"after segment {first.segment + 1}"
        if abs(reached - first.value) > 1e-12:
            cause += " and the lifts that follow it"
        fix = "Change one of them so that they meet: stated positions are absolute."
        if first.measured or second.measured:
            gap = rounded_up(1.01 * abs(base - other), 2)
            fix += f" If that gap is only an error of measuring, give the table a tolerance of {gap:g} or more."
        raise DesignError(cause, fix, ("segment", second.segment))
    return grounded if low <= grounded <= high else (low + high) / 2
