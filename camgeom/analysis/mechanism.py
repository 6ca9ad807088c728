"""Everything that is known about a design before it is analysed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import pi

import numpy as np

from camgeom.analysis.kinds.plate import Plate
from camgeom.arrays import Numbers
from camgeom.geometry.follower import Follower
from camgeom.geometry.guides import Translation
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
    lift_error: float | None = None


@dataclass(frozen=True)
class Load:
    """In the design's units. On a swinging arm `mass` is a moment of inertia, and forces are torques."""

    mass: float
    spring_rate: float = 0.0
    preload: float = 0.0
    damping: float = 0.0
    margin: float = 0.0
    # +1 if the follower's weight presses it on the cam, −1 if it pulls it off.
    weight: int = 0
    friction: float = 0.0
    guide_length: float = 1.0
    overhang: float = 0.0
    roller_rating: float | None = None
    speed_fluctuation: float | None = None
    stiffness: float | None = None
    damping_ratio: float = 0.05


@dataclass(frozen=True)
class Mechanism:
    programme: Programme
    follower: Follower
    base_radius: Numbers
    # +1 for an anticlockwise cam, −1 for a clockwise one.
    sense: int = 1
    name: str = "cam"
    units: Units = MILLIMETRES
    # Radians a second; for a linear cam, length a second.
    speed: float | None = None
    thickness: float | None = None
    hub: Hub = field(default_factory=Hub)
    limits: Limits = field(default_factory=Limits)
    load: Load | None = None
    # E* of the cam and the follower together.
    contact_modulus: float | None = None
    kind: Plate = field(default_factory=Plate)
    # By source: profile, roller_wear, runout.
    tolerances: Mapping[str, float] = field(default_factory=dict)

    def resized(self, sizes: Mapping[str, Numbers]) -> "Mechanism":
        """With other values for any of `size_keys`. Columns of values stand for many designs at once."""
        follower = replace(self.follower, **{key: value for key, value in sizes.items() if key != "base_radius"})
        return replace(self, base_radius=sizes.get("base_radius", self.base_radius), follower=follower)

    def size_of(self, key: str) -> float:
        return float(getattr(self if key == "base_radius" else self.follower, key))

    @property
    def size_keys(self) -> list[str]:
        """The dimensions that this design has, and that can change without changing its motion."""
        follower = self.follower
        if self.kind.name == "linear":
            return []
        layout = ["face_offset" if follower.is_flat else "arm_length", "pivot_distance"]
        slides = [] if self.kind.name in ("barrel", "constant-diameter") else ["offset"]
        keys = ["base_radius", *(layout if follower.oscillating else slides)]
        return keys + ["radius"] * (follower.type in ("roller", "mushroom"))

    @cached_property
    def surfaces(self) -> tuple[Surface, ...]:
        return self.kind.surfaces(self)

    def surfaces_at(self, indices: Iterable[int]) -> list[Surface]:
        return [self.surfaces[index] for index in indices]

    @property
    def per(self) -> str:
        """What v, a and j are counted per."""
        return "rad" if self.programme.closed else self.units.length

    @property
    def speed_unit(self) -> tuple[float, str]:
        """The factor that turns `speed` into what users see, and its unit."""
        return (30 / pi, "rpm") if self.programme.closed else (1.0, f"{self.units.length}/s")

    @property
    def torque_unit(self) -> tuple[float, str]:
        """The same for what drives the cam, which for a linear one is a force."""
        return (self.units.torque_size, self.units.torque) if self.programme.closed else (1.0, self.units.force)

    @property
    def lift_unit(self) -> str:
        return "°" if self.follower.oscillating else self.units.length

    def show_lift(self, lift: float) -> str:
        return degrees(lift) if self.follower.oscillating else self.units.show(lift)

    def show_angle(self, theta: float) -> str:
        return self.show_position(self.programme.angle(theta))

    def show_position(self, angle: float) -> str:
        return degrees(angle) if self.programme.closed else self.units.show(angle)

    def radii(self, surface: Surface) -> tuple[Numbers, Numbers]:
        """The least and the largest radius of a surface. Both lie where the follower turns round.

        A sliding cam has none, and gives a length of its own order for both.
        """
        if isinstance(surface.drive, Translation):
            size = np.maximum(self.base_radius, surface.drive.rate * self.programme.period / 6)
            return (size[:, 0],) * 2 if np.ndim(size) else (size, size)
        ends = np.abs(surface.contact(resting(np.array([self.programme.lowest, self.programme.highest]))).point)
        return ends.min(axis=-1), ends.max(axis=-1)
