"""The follower's dimensions, and where they put its roller or face when s = 0."""

from dataclasses import dataclass

import numpy as np

from camgeom.geometry.guides import Guide, Pivot, Slide
from camgeom.support.arrays import Numbers


@dataclass(frozen=True)
class Circle:
    """A roller, a mushroom or, with no radius, a knife edge."""

    centre: Numbers
    radius: Numbers

    @property
    def anchor(self) -> Numbers:
        return self.centre


@dataclass(frozen=True)
class Face:
    """A flat face through `point`, whose `normal` points away from the cam."""

    point: Numbers
    normal: Numbers

    @property
    def anchor(self) -> Numbers:
        return self.point


Tip = Circle | Face


@dataclass(frozen=True)
class Follower:
    type: str
    oscillating: bool = False
    radius: Numbers = 0.0
    offset: Numbers = 0.0
    pivot_distance: Numbers = 0.0
    arm_length: Numbers = 0.0
    face_offset: Numbers = 0.0
    face_width: float | None = None
    pivot_radius: float = 0.0
    # Of a round tip: its length along the cam's axis, and its radius across that. A `spherical` one has its own radius.
    width: float | None = None
    crown_radius: float | None = None
    spherical: bool = False
    # Of what carries the tip, and where that runs: see `geometry.bodies`.
    stem_width: float | None = None
    arm_width: float | None = None
    tip_length: Numbers = None
    plane: str | None = None
    pivot_plane: str = "cam"
    # Of a roller's bearing. Its speed is in rpm.
    bearing: str | None = None
    static_rating: float | None = None
    permitted_load: float | None = None
    speed_limit: float | None = None
    life_exponent: float = 10 / 3

    @property
    def is_flat(self) -> bool:
        return self.type == "flat"

    @property
    def load_limit(self) -> float | None:
        """The largest normal force that the roller may carry: the lower of its static rating and its permitted load."""
        return min(filter(None, (self.static_rating, self.permitted_load)), default=None)

    @property
    def crown(self) -> Numbers:
        """None for a cylinder."""
        return self.radius if self.spherical else self.crown_radius

    @property
    def guide(self) -> Guide:
        return Pivot(self.pivot_distance) if self.oscillating else Slide()

    def reach(self) -> tuple[Numbers, Numbers]:
        """The open range of base radii that this follower can touch."""
        pivot, arm = self.pivot_distance, self.arm_length
        if not self.oscillating:
            return (-np.inf if self.is_flat else abs(self.offset) - self.radius), np.inf
        if self.is_flat:
            return -pivot - self.face_offset, pivot - self.face_offset
        return abs(pivot - arm) - self.radius, pivot + arm - self.radius

    def rest_angle(self, base_radius: Numbers) -> Numbers:
        """ψ₀ in radians: the arm's angle from the line of centres when it touches the base circle."""
        pivot, arm = self.pivot_distance, self.arm_length
        if self.is_flat:
            return np.arcsin((base_radius + self.face_offset) / pivot)
        return np.arccos((pivot**2 + arm**2 - (base_radius + self.radius) ** 2) / (2 * pivot * arm))

    def swing_to_dead_point(self, base_radius: Numbers) -> Numbers:
        """In degrees, from s = 0."""
        return (90 if self.is_flat else 180) - np.degrees(self.rest_angle(base_radius))

    def clears_axis(self, base_radius: Numbers, s: Numbers) -> Numbers:
        """Whether the axis is still inside the metal with the follower down at `s`."""
        tip, s = self.tip(base_radius), np.asarray(s)
        if isinstance(tip, Circle):
            centre = self.guide.carry(tip.centre, s)[0]
            return (centre.imag > 0) & (np.abs(centre) > tip.radius)
        return (self.guide.carry(tip.point, s)[0] * np.conj(tip.normal * self.guide.turn(s))).real > 0

    def tip(self, base_radius: Numbers) -> Tip:
        """The roller or face at s = 0. A face's point is at the stem, or nearest to the pivot."""
        if self.oscillating:
            along = -np.exp(-1j * self.rest_angle(base_radius))
            if self.is_flat:
                return Face(self.pivot_distance + 1j * along * self.face_offset, -1j * along)
            return Circle(self.pivot_distance + self.arm_length * along, self.radius)
        if self.is_flat:
            return Face(self.offset + 1j * base_radius, 1j)
        return Circle(self.offset + 1j * np.sqrt((base_radius + self.radius) ** 2 - self.offset**2), self.radius)
