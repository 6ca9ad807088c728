"""From a valid design to the mechanism that it describes."""

from dataclasses import replace
from math import pi, radians, sqrt
from pathlib import Path
from typing import Any, NamedTuple

from camgeom.cam_types.catalogue import CAM_TYPES, OWN_KEYS
from camgeom.design.hubs import hub_notes, hub_of
from camgeom.design.linkages import arm_programme, linkage_of
from camgeom.design.motion import MotionBuilder
from camgeom.design.real_parts import RealParts, real_parts
from camgeom.design.schema import Design, FollowerSection, LoadSection, ValveSection, spring_is_on_arm
from camgeom.design.shapes import shape_of
from camgeom.dynamics.forces import moving_mass
from camgeom.geometry.follower import Follower
from camgeom.geometry.shape import Shape
from camgeom.model.cam_type import SegmentTotals
from camgeom.model.inputs import Load, StatedLimits
from camgeom.model.mechanism import Mechanism
from camgeom.motion.polydyne import corrected
from camgeom.motion.programme import MotionProgramme
from camgeom.motion.segments import DIRECTIONS
from camgeom.motion.valve import Valve
from camgeom.support.errors import DesignError
from camgeom.support.text import one_line
from camgeom.support.units import UNITS
from camgeom.values.fields import RUNNING

_CHECKING_LIFT_MM = 1.27


class Motion(NamedTuple):
    programme: MotionProgramme
    # In its own unit of theta a second.
    speed: float | None
    shape: Shape | None = None
    wanted: MotionProgramme | None = None
    # With a linkage, the motion that the segments describe.
    tool: MotionProgramme | None = None


def assemble(design: Design, default_name: str, folder: Path, motion: Motion | None = None) -> Mechanism:
    """`motion` saves working it out again."""
    cam, parts, kind = design.cam, real_parts(design), CAM_TYPES[design.cam.kind]
    follower = _follower(design.follower, parts)
    sense = 1 if cam.rotation in ("ccw", "left") else -1
    hub = hub_of(cam)
    if design.shape and not motion:
        given = shape_of(design, follower, sense, hub, folder)
        motion = Motion(given.programme, cam.speed and cam.speed * pi / 30, given)
    programme, speed, shape, wanted, tool = motion or _motion(design, folder)
    limits: dict[str, Any] = dict(design.limits) | {"contact_stress": parts.contact_stress}
    limits["transmission_angle"] = limits["transmission_angle"] or StatedLimits.transmission_angle
    if linkage := linkage_of(design.linkage) if design.linkage else None:
        if not tool:
            tool, programme = (
                programme,
                arm_programme(linkage, programme, UNITS[cam.units], limits["transmission_angle"]),
            )
        # A loss is measured at the arm, so it is allowed what is safe wherever the tool is.
        limits["lift_loss"] = limits["lift_loss"] and limits["lift_loss"] / linkage.travel(programme.grid.s)[1].max()
    limits["pressure_angle"] = limits["pressure_angle"] or (35.0 if follower.oscillating else 30.0)
    limits["pressure_angle_return"] = limits["pressure_angle_return"] or limits["pressure_angle"]
    own = {name: getattr(getattr(design, key.section), name) for name, key in kind.keys.items()}
    base_radius = shape.base_radius if shape else own.pop(kind.base_key, cam.base_radius)
    mechanism = Mechanism(
        cam_type=kind(**{name: value for name, value in own.items() if value is not None}),
        programme=programme,
        follower=follower,
        base_radius=base_radius,
        shape=shape,
        valve=_valve(design.valve, follower, UNITS[cam.units].millimetres) if design.valve else None,
        sense=sense,
        name=one_line(cam.name or "") or one_line(default_name),
        units=UNITS[cam.units],
        speed=speed,
        thickness=cam.thickness,
        hub=hub,
        limits=StatedLimits(**limits),
        load=_load(design.load, parts, bool(linkage)) if design.load else None,
        tolerances=design.tolerances.model_dump(exclude_none=True) if design.tolerances else {},
        contact_modulus=parts.contact_modulus,
        material=design.material.name if design.material else None,
        part_notes=(*parts.notes, *hub_notes(cam, hub)),
        wanted=wanted,
        linkage=linkage,
        tool=tool,
    )
    return mechanism if motion or not (design.load and design.load.polydyne) else _with_polydyne(mechanism, design)


def _with_polydyne(mechanism: Mechanism, design: Design) -> Mechanism:
    assert design.load and design.load.polydyne and design.load.stiffness
    speed = mechanism.speed if design.load.polydyne == RUNNING else design.load.polydyne * pi / 30
    if not speed:
        raise DesignError("the cam has no speed of its own", "Give a speed in rpm.", ("load", "polydyne"))
    stiffness, relative = design.load.stiffness, all(entry.by_lift for entry in design.segment)
    gain, lead = 1 + design.load.spring_rate / stiffness, moving_mass(mechanism) * speed**2 / stiffness
    rpm = speed * 30 / pi
    note = f"The cam is corrected for {rpm:.6g} rpm. Below {rpm / sqrt(2):.4g} rpm, that makes the vibration worse."
    programme = corrected(mechanism.programme, gain, lead, relative)
    return replace(mechanism, programme=programme, wanted=mechanism.programme, part_notes=(*mechanism.part_notes, note))


def _motion(design: Design, folder: Path) -> Motion:
    segments, kind, stated = design.segment, CAM_TYPES[design.cam.kind], design.cam.speed
    repeat = design.cam.repeat or 1
    timing = SegmentTotals(
        repeat * sum(entry.angle or entry.length or 0 for entry in segments),
        repeat * sum(entry.time or 0 for entry in segments),
        sum((entry.lift or 0) * DIRECTIONS.get(entry.type, 0) for entry in segments),
        stated if kind.by_length else stated and stated * pi / 30,
    )
    span = kind.span(timing)
    speed = span / timing.seconds if timing.seconds else timing.speed
    if speed and timing.speed and abs(timing.speed / speed - 1) > 1e-3:
        cause = (
            f"the segments' times add up to {timing.seconds:g} s, which is {speed * 30 / pi:.6g} rpm, not {stated:g}"
        )
        raise DesignError(cause, "Remove speed, or give the segments angles.", ("cam", "speed"))
    scale, closed = 1.0 if kind.by_length else 180 / pi, bool(kind.totals) and span == 2 * pi
    builder = MotionBuilder(segments, design.context, folder, speed, span / repeat, scale, closed, design.valve)
    programme = builder.programme()
    return Motion(kind.whole_motion(programme, all(entry.by_lift for entry in segments)).repeated(repeat), speed)


def _follower(entry: FollowerSection, parts: RealParts) -> Follower:
    sizes = entry.model_dump(exclude={"type", "motion", *OWN_KEYS}, exclude_none=True) | parts.follower
    return Follower(entry.tip, entry.motion == "oscillating", spherical=entry.type == "spherical", **sizes)


def _valve(entry: ValveSection, follower: Follower, millimetres: float) -> Valve:
    usual = _CHECKING_LIFT_MM / millimetres / (radians(follower.arm_length) or 1)
    return Valve(entry.checking_lift or usual, **entry.model_dump(exclude={"checking_lift"}, exclude_none=True))


def _load(entry: LoadSection, parts: RealParts, linked: bool) -> Load:
    own = {"mass", "inertia", "tool_inertia", "spring_at", "weight", "polydyne"}
    values = entry.model_dump(exclude=own, exclude_none=True)
    values["roller_rating"] = parts.roller_rating
    values["weight"] = {"toward": 1, "away": -1}.get(entry.weight or "", 0)
    if not linked:
        return Load(entry.mass or entry.inertia or 0.0, **values)
    values |= {
        "arm_inertia": entry.inertia or 0.0,
        "spring_on_arm": spring_is_on_arm(entry.spring_at, entry.model_fields_set),
    }
    return Load(entry.mass or entry.tool_inertia or 0.0, **values)
