"""The design file's sections and keys."""

from typing import Annotated, Self

from pydantic import model_validator

from camgeom import limits
from camgeom.design import fields as f
from camgeom.design.fields import Section, choice, whole
from camgeom.design.segment_schema import SegmentEntry
from camgeom.errors import DesignError
from camgeom.units import UNITS

FORMAT = 1
_ROTATIONS = {
    **dict.fromkeys(("counterclockwise", "counter-clockwise", "anticlockwise", "anti-clockwise"), "ccw"),
    "clockwise": "cw",
}
_FOLLOWERS = {"flat-face": "flat", "flat-faced": "flat", "knife-edge": "knife", "spherical": "mushroom"}


class KeywayEntry(Section):
    width: f.Size
    depth: f.Size
    angle: f.Direction = 90


class BoltHolesEntry(Section):
    count: Annotated[int, whole(1, limits.BOLT_HOLES)]
    diameter: f.Size
    circle_diameter: f.Size
    angle: f.Direction = 0


class TimingHoleEntry(Section):
    diameter: f.Size
    radius: f.Size
    angle: f.Direction = 90


class CamSection(Section):
    name: f.Text | None = None
    units: Annotated[str, choice("mm", "in", aliases=f.UNIT_ALIASES)] = "mm"
    base_radius: f.Size
    rotation: Annotated[str, choice("ccw", "cw", aliases=_ROTATIONS)] = "ccw"
    speed: f.Speed | None = None
    bore: f.Size | None = None
    thickness: f.Size | None = None
    keyway: KeywayEntry | None = None
    bolt_holes: BoltHolesEntry | None = None
    timing_hole: TimingHoleEntry | None = None

    @model_validator(mode="after")
    def _keyway_fits(self) -> Self:
        if self.keyway and not self.bore:
            raise DesignError("a keyway needs a bore", "Add the shaft's diameter as bore.", ("keyway",))
        if self.keyway and self.bore and self.keyway.width >= self.bore:
            raise DesignError("the keyway is as wide as the bore", f"Make it under {self.bore:g} wide.", ("keyway",))
        return self


class FollowerSection(Section):
    type: Annotated[str, choice("roller", "flat", "knife", "mushroom", aliases=_FOLLOWERS)]
    motion: Annotated[str, choice("translating", "oscillating", aliases=f.MOTION_ALIASES)] = "translating"
    radius: f.Size | None = None
    offset: f.Distance | None = None
    pivot_distance: f.Size | None = None
    arm_length: f.Size | None = None
    face_offset: f.Distance | None = None
    face_width: f.Size | None = None
    pivot_radius: f.Gap | None = None

    @model_validator(mode="after")
    def _keys_suit_type(self) -> Self:
        flat, swings = self.type == "flat", self.motion == "oscillating"
        required = {"radius": self.type in ("roller", "mushroom"), "pivot_distance": swings}
        required["arm_length"] = swings and not flat
        optional = {"offset": not swings, "face_offset": swings and flat, "face_width": flat, "pivot_radius": swings}
        hint = "" if swings or self.pivot_distance is None else ' For a swinging arm, add motion = "oscillating".'
        self.require_keys(f"{'an' if swings else 'a'} {self.motion} {self.type} follower", required, optional, hint)
        return self


class LimitsSection(Section):
    pressure_angle: f.Slope | None = None
    pressure_angle_return: f.Slope | None = None
    min_radius: f.Gap = 0
    min_wall: f.Gap | None = None


class Design(Section):
    """A camgeom design file."""

    format: Annotated[int, whole(FORMAT, FORMAT)] = FORMAT
    cam: CamSection
    follower: FollowerSection
    segment: list[SegmentEntry]
    limits: LimitsSection = LimitsSection.model_construct()

    @property
    def context(self) -> f.Context:
        return f.Context(UNITS[self.cam.units], self.follower.motion == "oscillating")
