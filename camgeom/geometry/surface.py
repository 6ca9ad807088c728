"""The two envelopes, of a circle and of a line, that serve every follower."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from camgeom.geometry.follower import Circle, Face, Tip
from camgeom.geometry.guides import Drive, DrumSection, Guide
from camgeom.motion.programme import Samples
from camgeom.support.arrays import Floats, Numbers, Points
from camgeom.support.halting import checkpoint

# A face that turns with the cam has no envelope. Its turning is held at this, which reads as a deep undercut.
SLOWEST_TURN = 1e-3


class Contact(NamedTuple):
    """The follower on the cam, in the fixed frame."""

    # The roller's centre, or where a face meets its stem or its pivot's perpendicular.
    pitch: Points
    point: Points
    # Out of the metal.
    normal: Points
    # Radians.
    pressure_angle: Floats
    # Grows as the profile gets more sharply convex, and is finite through inflections: see `Surface.radius`.
    bend: Floats
    # How far s moves the follower along the normal.
    normal_ratio: Floats
    # The speed of the roller's centre over the cam, or the rate at which a face turns on it, per radian.
    relative_speed: Floats

    @property
    def along_face(self) -> Floats:
        """How far along a flat face the contact is from `pitch`, positive to the right."""
        return ((self.pitch - self.point) * self.normal.conj()).imag


@dataclass(frozen=True, eq=False)
class Surface:
    """One working surface of a cam."""

    guide: Guide
    tip: Tip
    drive: Drive
    # +1 if the metal lies between the follower and the axis, −1 if it lies beyond the follower.
    side: int = 1
    # These tell it from the cam's others: the side of a groove, and the path of the follower that it lies along.
    wall: str = ""
    track: str = ""

    @property
    def name(self) -> str:
        return ", ".join(filter(None, (self.wall, self.track)))

    @property
    def face(self) -> str:
        """The same for surfaces that are one face of the metal, taken at different depths."""
        return self.wall or self.track

    @property
    def is_flat(self) -> bool:
        return isinstance(self.tip, Face)

    @property
    def encircles(self) -> bool:
        """Whether the metal lies outside its closed outline."""
        return self.side < 0 and bool(self.drive.spin)

    @property
    def tip_radius(self) -> Numbers:
        return self.tip.radius if isinstance(self.tip, Circle) else np.inf

    def contact(self, motion: Samples) -> Contact:
        checkpoint()
        return self._circle(self.tip, motion) if isinstance(self.tip, Circle) else self._line(self.tip, motion)

    def principal_curvatures(self, contact: Contact) -> tuple[Floats, Numbers]:
        """Return the two principal curvatures of the surface that the roller's axis sweeps, in 1 / length.

        They are positive where the cam is convex, and `radius` turns the first into the cam's least radius. On a flat
        cam, the first is `contact.bend` and the second, through the thickness, is 0. A barrel's swept surface is ruled:
        it is straight along the roller, and it twists.
        """
        if not isinstance(self.drive, DrumSection):
            return contact.bend, 0.0
        twist = contact.normal.real / contact.relative_speed
        # A roller that stands to the side of the axis meets metal that curves away from the plane.
        along_path = contact.bend - contact.pitch.real * twist / contact.relative_speed
        spread = np.hypot(along_path / 2, twist)
        return along_path / 2 + spread, along_path / 2 - spread

    def radius(self, bend: Numbers) -> Numbers:
        """The profile's radius of curvature: positive where convex, infinite where straight."""
        if isinstance(self.tip, Face):
            return -bend
        straight = np.abs(bend * self.tip.centre) < 1e-11
        return np.where(straight, np.inf, 1 / np.where(straight, 1, bend) - self.tip.radius)

    def bend_at(self, radius: Numbers) -> Numbers:
        """The bend of a convex profile with this radius."""
        if isinstance(self.tip, Face):
            return -radius
        with np.errstate(divide="ignore"):
            return np.divide(1.0, radius + self.tip.radius)

    def profile(self, motion: Samples) -> Points:
        """The contact points on the cam's drawing."""
        return self.drive.onto_cam(self.contact(motion).point, motion.theta)

    def _circle(self, tip: Circle, motion: Samples) -> Contact:
        centre, slope, curve = self.guide.carry(tip.centre, motion.s)
        velocity, acceleration = self.drive.relative(centre, slope * motion.v, curve * motion.v**2 + slope * motion.a)
        relative_speed = np.abs(velocity)
        normal = velocity * (1j * self.drive.sense * self.side) * (1 / relative_speed)
        bend = -(normal.conj() * acceleration).real / relative_speed**2
        along = velocity * np.conj(slope)
        pressure_angle = np.arctan2(along.real, np.abs(along.imag))
        normal_ratio = along.imag * (-self.drive.sense * self.side / relative_speed)
        return Contact(centre, centre - tip.radius * normal, normal, pressure_angle, bend, normal_ratio, relative_speed)

    def _line(self, tip: Face, motion: Samples) -> Contact:
        """The support function p(γ) gives the point (p + i·p′)·normal and the radius p + p″."""
        anchor, slope, curve = self.guide.carry(tip.point, motion.s)
        normal = tip.normal * self.guide.turn(motion.s) + 0 * anchor
        spin, sense, back = self.guide.spin, self.drive.sense, normal.conj()
        local, local_slope = anchor * back, slope * back
        p_s = local_slope.real + spin * local.imag
        p_ss = (curve * back).real + 2 * spin * local_slope.imag - spin**2 * local.real
        relative_speed = np.maximum(1 - sense * spin * motion.v, SLOWEST_TURN)
        across = -sense * p_s * motion.v / relative_speed
        radius = local.real + (p_ss * motion.v**2 + p_s * motion.a - across * spin * motion.a) / relative_speed**2
        point = (local.real + 1j * across) * normal
        # The face's own point of contact moves like this with s.
        moves = (slope + 1j * spin * (point - anchor)) * back
        pressure_angle = np.arctan2(moves.imag, np.abs(moves.real))
        return Contact(anchor, point, normal, pressure_angle, -radius, moves.real, relative_speed)
