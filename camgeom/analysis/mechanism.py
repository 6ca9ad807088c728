"""Everything that is known about a design before it is analysed."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from camgeom.arrays import Numbers
from camgeom.geometry.follower import Follower
from camgeom.geometry.guides import Rotation
from camgeom.geometry.hub import Hub
from camgeom.geometry.surface import Surface
from camgeom.motion.programme import Programme, resting
from camgeom.units import MILLIMETRES, Units, degrees


@dataclass(frozen=True)
class Limits:
    pressure_angle: float = 30.0
    pressure_angle_return: float = 30.0
    min_radius: float = 0.0
    min_wall: float | None = None
    contact_stress: float | None = None


@dataclass(frozen=True)
class Mechanism:
    programme: Programme
    follower: Follower
    base_radius: Numbers
    # +1 for an anticlockwise cam, −1 for a clockwise one.
    sense: int = 1
    name: str = "cam"
    units: Units = MILLIMETRES
    # Radians a second.
    speed: float | None = None
    thickness: float | None = None
    hub: Hub = field(default_factory=Hub)
    limits: Limits = field(default_factory=Limits)

    @cached_property
    def surfaces(self) -> tuple[Surface, ...]:
        return (Surface(self.follower.guide, self.follower.tip(self.base_radius), Rotation(self.sense)),)

    @property
    def lift_unit(self) -> str:
        return "°" if self.follower.oscillating else self.units.length

    def show_lift(self, lift: float) -> str:
        return degrees(lift) if self.follower.oscillating else self.units.show(lift)

    def show_angle(self, theta: float) -> str:
        return self.show_position(self.programme.angle(theta))

    def show_position(self, angle: float) -> str:
        return degrees(angle)

    def radii(self, surface: Surface) -> tuple[Numbers, Numbers]:
        """The least and the largest radius of a surface. Both lie where the follower turns round."""
        ends = np.abs(surface.contact(resting(np.array([self.programme.lowest, self.programme.highest]))).point)
        return ends.min(axis=-1), ends.max(axis=-1)
