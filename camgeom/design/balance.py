"""Changing one segment without breaking the cycle."""

from collections.abc import Collection, Mapping, Sequence

from camgeom.cam_types.catalogue import CAM_TYPES
from camgeom.design.keys import key_name
from camgeom.design.schema import Design
from camgeom.design.segment_schema import SegmentEntry
from camgeom.motion.segments import DIRECTIONS
from camgeom.support.errors import Place

_OPPOSITES = ({"rise", "fall"}, {"rise", "drop"})


def balanced(design: Design, changes: Mapping[Place, float], kept: Collection[str] = ()) -> dict[str, float]:
    """Keep the cycle whole: an angle is taken from the next dwell, and a lift is matched by the next opposite one.

    The keys that are `kept` do not give way, nor does one that would be left with nothing.
    """
    result, segments = dict(changes), design.segment
    for place, value in changes.items():
        if place[0] != "segment" or place[-1] not in ("angle", "lift") or not CAM_TYPES[design.cam.kind].totals:
            continue
        index, key = int(place[1]), str(place[-1])
        own = segments[index]
        if getattr(own, key) is None or (key == "lift" and lift_left(segments)):
            continue
        others = [other % len(segments) for other in range(index + 1, index + len(segments))]
        others = [other for other in others if ("segment", other, key) not in changes]
        if key == "lift":
            partners = [other for other in others if {own.type, segments[other].type} in _OPPOSITES]
        else:
            partners = [other for other in others if segments[other].type == "dwell"]
            partners = partners or [other for other in others if segments[other].type != "drop"]
        for other in partners:
            target, change = ("segment", other, key), (value - getattr(own, key)) * (1 if key == "lift" else -1)
            size = result.get(target, getattr(segments[other], key)) + change
            if size > 1e-9 and key_name(target) not in kept:
                result[target] = size
                break
    return {key_name(place): round(value, 12) for place, value in result.items()}


def lift_left(segments: Sequence[SegmentEntry]) -> float:
    """How far above its start the follower ends; 0 if the lifts alone do not say."""
    if not all(segment.by_lift for segment in segments):
        return 0.0
    return round(sum(DIRECTIONS.get(segment.type, 0) * (segment.lift or 0) for segment in segments), 9)
