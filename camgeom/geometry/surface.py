"""Where a follower touches a cam: the contact point, normal, pressure angle and curvature.

A cam's profile is the envelope of the follower's positions. Two envelopes serve every follower: that of a circle
(a roller, a mushroom or a knife edge) and that of a line (a flat face). See "Envelopes" in docs/mathematics.md.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from camgeom.geometry.follower import Circle, Face, Tip
from camgeom.geometry.guides import Drive, DrumSection, Guide
from camgeom.motion.programme import Samples
from camgeom.support.arrays import Floats, Numbers, Points
from camgeom.support.halting import checkpoint

# The least rate at which a flat face turns relative to the cam, in radians for each radian of cam angle. A face that
# turns with the cam has no envelope, so its rate is held at this value, and the result reads as a deep undercut.
SLOWEST_TURN = 1e-3


class Contact(NamedTuple):
    """The contact between a follower and a cam at each sample of the motion, in the fixed frame."""

    # The pitch point: the roller's centre, or where a flat face meets its stem or the perpendicular from its pivot.
    pitch: Points
    # The point of contact.
    point: Points
    # The unit normal, which points out of the cam's metal.
    normal: Points
    # In radians, with its sign.
    pressure_angle: Floats
    # A measure for ranking and for searching, whose unit depends on the tip. For a round tip it is the curvature of the
    # pitch curve (1 / length). For a flat face it is minus the profile's radius of curvature (a length). Either way it
    # grows as the profile gets more sharply convex, and it stays finite and continuous into an undercut. For the
    # physical quantities, use `radius_of_curvature` or `curvature`.
    sharpness: Floats
    # How far the follower moves along the normal for each unit of s.
    normal_ratio: Floats
    # The speed of the roller's centre over the cam, or the rate at which a flat face turns on it, per radian.
    relative_speed: Floats
    # The roller or face that makes the contact, at s = 0.
    tip: Tip

    @property
    def radius_of_curvature(self) -> Floats:
        """The profile's radius of curvature: positive where convex, and infinite where straight.

        It is negative where the profile is concave or undercut. On a barrel it is that of the plane section.
        """
        return _profile_radius(self.tip, self.sharpness)

    @property
    def curvature(self) -> Floats:
        """The profile's curvature in 1 / length: positive where convex, 0 where straight, and infinite at a cusp."""
        with np.errstate(divide="ignore"):
            return 1 / self.radius_of_curvature

    @property
    def along_face(self) -> Floats:
        """The distance along a flat face from `pitch` to the point of contact, positive to the right."""
        return ((self.pitch - self.point) * self.normal.conj()).imag


@dataclass(frozen=True, eq=False)
class Surface:
    """One working surface of a cam, defined by the follower's guide, the follower's tip and the way the cam moves."""

    guide: Guide
    tip: Tip
    drive: Drive
    # +1 if the metal lies between the follower and the axis, −1 if it lies beyond the follower.
    side: int = 1
    # Labels that tell this surface from the cam's others: the side of a groove, and the follower path that it is on.
    wall: str = ""
    track: str = ""

    @property
    def name(self) -> str:
        """The label of this surface in reports. It is empty if the surface has neither a wall nor a track label."""
        return ", ".join(filter(None, (self.wall, self.track)))

    @property
    def face(self) -> str:
        """A label shared by the surfaces that are sections of one face of the metal at different depths."""
        return self.wall or self.track

    @property
    def is_flat(self) -> bool:
        """Whether the follower has a flat face."""
        return isinstance(self.tip, Face)

    @property
    def encircles(self) -> bool:
        """Whether the metal lies outside this surface's closed outline, as it does for a groove's outer wall."""
        return self.side < 0 and bool(self.drive.spin)

    @property
    def tip_radius(self) -> Numbers:
        """The radius of the follower's tip: 0 for a knife edge, and infinite for a flat face."""
        return self.tip.radius if isinstance(self.tip, Circle) else np.inf

    def contact(self, motion: Samples) -> Contact:
        """Return the contact at each sample of the motion."""
        checkpoint()
        if isinstance(self.tip, Circle):
            return self._circle_envelope(self.tip, motion)
        return self._line_envelope(self.tip, motion)

    def principal_curvatures(self, contact: Contact) -> tuple[Floats, Numbers]:
        """Return the two principal curvatures of the surface that the roller's axis sweeps, in 1 / length.

        They are positive where the cam is convex, and `radius` turns the first into the cam's least radius. On a flat
        cam, the first is `contact.sharpness` and the second, through the thickness, is 0. A barrel's swept surface is
        ruled: it is straight along the roller, and it twists.

        A flat face has no such surface. The first value is still `contact.sharpness`, which is then minus a radius.
        """
        if not isinstance(self.drive, DrumSection):
            return contact.sharpness, 0.0
        twist = contact.normal.real / contact.relative_speed
        # A roller that stands to the side of the axis meets metal that curves away from the plane.
        along_path = contact.sharpness - contact.pitch.real * twist / contact.relative_speed
        spread = np.hypot(along_path / 2, twist)
        return along_path / 2 + spread, along_path / 2 - spread

    def radius(self, sharpness: Numbers) -> Numbers:
        """Convert a `Contact.sharpness` to the profile's radius, signed as in `Contact.radius_of_curvature`."""
        return _profile_radius(self.tip, sharpness)

    def sharpness_at(self, radius: Numbers) -> Numbers:
        """Return the `Contact.sharpness` of a convex profile with this radius. Undercut begins at a radius of 0."""
        if isinstance(self.tip, Face):
            return -radius
        with np.errstate(divide="ignore"):
            return np.divide(1.0, radius + self.tip.radius)

    def profile(self, motion: Samples) -> Points:
        """Return the points of contact in the cam's own frame, which is that of its drawing."""
        return self.drive.to_cam_frame(self.contact(motion).point, motion.theta)

    def _circle_envelope(self, tip: Circle, motion: Samples) -> Contact:
        """Return the contact of a round tip, which lies one tip radius from the pitch curve along its normal."""
        # The suffixes _s and _ss mark the first and second derivatives with respect to s.
        centre, centre_s, centre_ss = self.guide.carry(tip.centre, motion.s)
        velocity, acceleration = self.drive.relative(
            centre, centre_s * motion.v, centre_ss * motion.v**2 + centre_s * motion.a
        )
        relative_speed = np.abs(velocity)
        normal = velocity * (1j * self.drive.sense * self.side) * (1 / relative_speed)
        pitch_curvature = -(normal.conj() * acceleration).real / relative_speed**2
        # The real part lies along the follower's direction of travel, and the imaginary part across it.
        resolved = velocity * np.conj(centre_s)
        pressure_angle = np.arctan2(resolved.real, np.abs(resolved.imag))
        normal_ratio = resolved.imag * (-self.drive.sense * self.side / relative_speed)
        point = centre - tip.radius * normal
        return Contact(centre, point, normal, pressure_angle, pitch_curvature, normal_ratio, relative_speed, tip)

    def _line_envelope(self, tip: Face, motion: Samples) -> Contact:
        """Return the contact of a flat face, from the profile's support function.

        The support function p(γ) is the distance from the axis to the face when its normal lies at angle γ on the cam.
        The point of contact is (p + i·p′)·normal, and the radius of curvature is p + p″.
        """
        # The suffixes _s, _ss and _gamma mark derivatives with respect to s and γ.
        anchor, anchor_s, anchor_ss = self.guide.carry(tip.point, motion.s)
        # Adding 0 * anchor gives a constant normal the shape of the samples.
        normal = tip.normal * self.guide.turn(motion.s) + 0 * anchor
        spin, sense = self.guide.spin, self.drive.sense
        # In the face's frame, the real part lies along the normal and the imaginary part along the face.
        to_face_frame = normal.conj()
        local = anchor * to_face_frame
        local_s = anchor_s * to_face_frame
        p = local.real
        p_s = local_s.real + spin * local.imag
        p_ss = (anchor_ss * to_face_frame).real + 2 * spin * local_s.imag - spin**2 * p
        relative_speed = np.maximum(1 - sense * spin * motion.v, SLOWEST_TURN)
        p_gamma = -sense * p_s * motion.v / relative_speed
        radius = p + (p_ss * motion.v**2 + p_s * motion.a - p_gamma * spin * motion.a) / relative_speed**2
        point = (p + 1j * p_gamma) * normal
        # How the material point of the face that is in contact moves for each unit of s.
        travel = (anchor_s + 1j * spin * (point - anchor)) * to_face_frame
        pressure_angle = np.arctan2(travel.imag, np.abs(travel.real))
        return Contact(anchor, point, normal, pressure_angle, -radius, travel.real, relative_speed, tip)


def _profile_radius(tip: Tip, sharpness: Numbers) -> Numbers:
    """Return the profile's radius of curvature where a contact of this tip has the given `Contact.sharpness`."""
    if isinstance(tip, Face):
        return -sharpness
    # The roller's distance from the origin makes the test independent of the cam's size.
    straight = np.abs(sharpness * tip.centre) < 1e-11
    pitch_radius = 1 / np.where(straight, 1, sharpness)
    return np.where(straight, np.inf, pitch_radius - tip.radius)
