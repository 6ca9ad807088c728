"""From a valid design to the mechanism that it describes."""

from cmath import rect
from collections.abc import Callable, Sequence
from math import pi, radians
from pathlib import Path

from camgeom.analysis.kinds.groove import Groove
from camgeom.analysis.kinds.linked import Conjugate, ConstantBreadth, ConstantDiameter
from camgeom.analysis.kinds.plate import Plate
from camgeom.analysis.kinds.sliding import Barrel, Linear
from camgeom.analysis.mechanism import Limits, Load, Mechanism
from camgeom.design.kind_rules import HALF_TURN_KINDS
from camgeom.design.motion import MotionBuilder
from camgeom.design.schema import CamSection, Design, FollowerSection, LoadSection, MaterialSection
from camgeom.design.segment_schema import SegmentEntry
from camgeom.errors import DesignError
from camgeom.geometry.follower import Follower
from camgeom.geometry.hub import Boss, Hole, Hub, Keyway
from camgeom.machining.settings import Machining
from camgeom.motion.joining import with_opposite_half
from camgeom.motion.programme import Programme
from camgeom.units import UNITS
from camgeom.words import one_line


def assemble(design: Design, default_name: str, folder: Path) -> Mechanism:
    cam, follower = design.cam, _follower(design.follower)
    programme, speed = _motion(design, folder)
    pressure_angle = design.limits.pressure_angle or (35.0 if follower.oscillating else 30.0)
    return Mechanism(
        kind=_kind(design),
        programme=programme,
        follower=follower,
        base_radius=cam.base_radius or cam.base_height,
        sense=1 if cam.rotation in ("ccw", "left") else -1,
        name=one_line(cam.name or "") or one_line(default_name),
        units=UNITS[cam.units],
        speed=speed,
        thickness=cam.thickness,
        hub=_hub(cam),
        limits=Limits(
            pressure_angle,
            design.limits.pressure_angle_return or pressure_angle,
            design.limits.min_radius,
            design.limits.min_wall,
            design.limits.contact_stress,
            design.limits.lift_error,
        ),
        load=_load(design.load) if design.load else None,
        tolerances=design.tolerances.model_dump(exclude_none=True) if design.tolerances else {},
        contact_modulus=_contact_modulus(design.material) if design.material else None,
    )


def _kind(design: Design) -> Plate:
    cam, follower = design.cam, design.follower
    kinds: dict[str, Callable[[], Plate]] = {
        "plate": Plate,
        "groove": lambda: Groove(cam.clearance or 0.0, cam.groove_depth, cam.outer_diameter),
        "conjugate": lambda: Conjugate(follower.spacing or follower.arm_angle),
        "constant-breadth": ConstantBreadth,
        "constant-diameter": ConstantDiameter,
        "linear": Linear,
        "barrel": lambda: Barrel(cam.clearance or 0.0, cam.groove_depth, length=cam.length),
    }
    return kinds[cam.kind]()


def _motion(design: Design, folder: Path) -> tuple[Programme, float | None]:
    """The programme, and the speed in its own unit of theta a second."""
    segments, context = design.segment, design.context
    if context.linear:
        travel, speed = sum(entry.length or 0 for entry in segments), design.cam.speed
        return MotionBuilder(segments, context, folder, speed, travel, 1.0, closed=False).programme(), speed
    if design.cam.kind in HALF_TURN_KINDS and _is_half_a_turn(segments):
        speed = _speed(design, 2)
        half = MotionBuilder(segments, context, folder, speed, pi, closed=False).programme()
        return with_opposite_half(
            half, grounded=all(entry.type in ("dwell", "rise", "fall", "rise-fall") for entry in segments)
        ), speed
    speed = _speed(design, 1)
    return MotionBuilder(segments, context, folder, speed).programme(), speed


def _is_half_a_turn(segments: Sequence[SegmentEntry]) -> bool:
    """Segments that are given by time make half a turn unless they bring the follower back."""
    if segments[0].angle:
        return sum(entry.angle or 0 for entry in segments) < 270
    return abs(sum((entry.lift or 0) * {"rise": 1, "fall": -1}.get(entry.type, 0) for entry in segments)) > 1e-9


def _follower(entry: FollowerSection) -> Follower:
    sizes = entry.model_dump(exclude={"type", "motion", "spacing", "arm_angle"}, exclude_none=True)
    return Follower(entry.type, entry.motion == "oscillating", **sizes)


def _load(entry: LoadSection) -> Load:
    values = entry.model_dump(exclude={"mass", "inertia", "weight"}, exclude_none=True)
    return Load(
        entry.mass or entry.inertia or 0.0, weight={"toward": 1, "away": -1}.get(entry.weight or "", 0), **values
    )


def _contact_modulus(entry: MaterialSection) -> float:
    poisson = entry.poisson if entry.follower_poisson is None else entry.follower_poisson
    return 1 / ((1 - entry.poisson**2) / entry.modulus + (1 - poisson**2) / (entry.follower_modulus or entry.modulus))


def _speed(design: Design, repeats: int) -> float | None:
    stated = design.cam.speed and design.cam.speed * pi / 30
    cycle = repeats * sum(entry.time or 0 for entry in design.segment)
    if not cycle:
        return stated
    if stated and abs(stated * cycle / (2 * pi) - 1) > 1e-3:
        cause = f"the segments' times add up to {cycle:g} s, which is {60 / cycle:.6g} rpm, not {design.cam.speed:g}"
        raise DesignError(cause, "Remove speed, or give the segments angles.", ("cam", "speed"))
    return 2 * pi / cycle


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
    return Hub(bore, keyway, tuple(holes), Boss(cam.hub.diameter / 2, cam.hub.length) if cam.hub else None)


def machining_of(design: Design) -> Machining:
    return Machining(**design.machining.model_dump(exclude_none=True)) if design.machining else Machining()
