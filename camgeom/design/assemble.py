"""From a valid design to the mechanism that it describes."""

from cmath import rect
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import pi, radians

from camgeom import limits
from camgeom.analysis.mechanism import Limits, Mechanism
from camgeom.design.schema import CamSection, Design, FollowerSection
from camgeom.design.segment_schema import SegmentEntry
from camgeom.errors import DesignError, Problem
from camgeom.geometry.follower import Follower
from camgeom.geometry.hub import Hole, Hub, Keyway
from camgeom.motion.laws import Law, named_law, scca_law, skewed
from camgeom.motion.segments import Segment, build_programme
from camgeom.units import UNITS
from camgeom.words import one_line


def assemble(design: Design, default_name: str) -> Mechanism:
    cam, follower = design.cam, _follower(design.follower)
    pressure_angle = design.limits.pressure_angle or (35.0 if follower.oscillating else 30.0)
    return Mechanism(
        programme=build_programme(_segments(design)),
        follower=follower,
        base_radius=cam.base_radius,
        sense=1 if cam.rotation == "ccw" else -1,
        name=one_line(cam.name or "") or one_line(default_name),
        units=UNITS[cam.units],
        speed=_speed(design),
        thickness=cam.thickness,
        hub=_hub(cam),
        limits=Limits(
            pressure_angle,
            design.limits.pressure_angle_return or pressure_angle,
            design.limits.min_radius,
            design.limits.min_wall,
        ),
    )


def _follower(entry: FollowerSection) -> Follower:
    sizes = entry.model_dump(exclude={"type", "motion"}, exclude_none=True)
    return Follower(entry.type, entry.motion == "oscillating", **sizes)


def _speed(design: Design) -> float | None:
    stated = design.cam.speed and design.cam.speed * pi / 30
    cycle = sum(entry.time or 0 for entry in design.segment)
    if not cycle:
        return stated
    if stated and abs(stated * cycle / (2 * pi) - 1) > 1e-3:
        cause = f"the segments' times add up to {cycle:g} s, which is {60 / cycle:.6g} rpm, not {design.cam.speed:g}"
        raise DesignError(cause, "Remove speed, or give the segments angles.", ("cam", "speed"))
    return 2 * pi / cycle


@contextmanager
def _collect(problems: list[Problem], index: int) -> Iterator[None]:
    try:
        yield
    except DesignError as error:
        problems += [p if p.file else replace(p, place=("segment", index, *p.place)) for p in error.problems]


def _segments(design: Design) -> list[Segment]:
    shares = [entry.angle or entry.time or 0 for entry in design.segment]
    per_share = 2 * pi / sum(shares)
    segments: list[Segment] = []
    problems: list[Problem] = []
    for index, (entry, share) in enumerate(zip(design.segment, shares)):
        with _collect(problems, index):
            if share * per_share < radians(limits.SMALLEST_SEGMENT) * 0.99:
                raise DesignError(f"is shorter than the limit of {limits.SMALLEST_SEGMENT}°", "Give it more time.")
            segments.append(Segment(entry.type, share * per_share, entry.lift or 0.0, _law(entry)))
    if problems:
        raise DesignError.of(problems)
    return segments


def _law(entry: SegmentEntry) -> Law | None:
    if entry.type == "dwell":
        return None
    chosen = entry.law or ("poly-3456" if entry.type == "rise-fall" else "cycloidal")
    if isinstance(chosen, Law):
        law = chosen
    else:
        law = scca_law(entry.b or 0, entry.c or 0, entry.d or 0) if chosen == "scca" else named_law(chosen)
    if law.returns and entry.type != "rise-fall":
        raise DesignError(f"{law.name} goes up and comes back", 'Use type = "rise-fall", or poly-345.', ("law",))
    return law if entry.skew in (None, 1) else skewed(law, entry.skew or 1)


def _hub(cam: CamSection) -> Hub:
    bore = Hole("bore", 0j, cam.bore / 2) if cam.bore else None
    key, bolts, timing = cam.keyway, cam.bolt_holes, cam.timing_hole
    keyway = Keyway(bore.radius, key.width, key.depth, rect(1, radians(key.angle))) if key and bore else None
    holes = []
    if bolts:
        angles = [radians(bolts.angle + 360 * index / bolts.count) for index in range(bolts.count)]
        holes += [Hole("bolt hole", rect(bolts.circle_diameter / 2, angle), bolts.diameter / 2) for angle in angles]
    if timing:
        holes.append(Hole("timing hole", rect(timing.radius, radians(timing.angle)), timing.diameter / 2))
    return Hub(bore, keyway, tuple(holes))
