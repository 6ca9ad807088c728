"""The extremes of one working surface: pressure angle, radii of curvature, travel along a flat face, and undercut.

Results typed `Numbers` serve one design, or a column of designs that are evaluated at once. A "kink" is a step in the
follower's velocity, which leaves a corner in the pitch curve.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from camgeom.contour.edge import Edge
from camgeom.geometry.drops import along_face_off_drops
from camgeom.geometry.surface import Contact, Surface
from camgeom.motion.extremes import Peaks, named_peaks, rates
from camgeom.motion.pieces import Piece
from camgeom.motion.programme import MotionProgramme, Samples, Step
from camgeom.results.result import Extreme
from camgeom.support.arrays import Floats, Mask, Numbers, most, select_designs
from camgeom.support.lazy import cached_property

# A step in velocity of up to this share of the peak may come from rounded lifts and angles.
_ROUNDING_SHARE = 0.05
# The most places at which `min_lift_loss` measures the depth of an undercut.
_MAX_UNDERCUT_PROBES = 9
# The search for global interference takes this many samples to a roller radius, unless that makes too many in all.
_SAMPLES_PER_RADIUS = 200
_MAX_INTERFERENCE_SAMPLES = 40_000


@dataclass(frozen=True, eq=False)
class SurfaceExtrema:
    """The extremes of one surface over a motion programme. Each is computed when it is first asked for."""

    programme: MotionProgramme
    surface: Surface
    # Whether to skip the search for the least concave radius, which no limit needs.
    brief: bool = False
    # Whether to find the peaks of v, a and j too, which is quicker than a search of their own.
    with_rates: bool = False
    # A corner that costs less lift than this length does not count as an undercut.
    tolerance: float = 0.0
    # For a cam that is given by its outline: that outline, and the follower's motion as it comes off the drops.
    edge: Edge | None = None
    falls: Sequence[Piece] = ()

    @cached_property
    def on_grid(self) -> Contact:
        """The contact at the programme's standard samples."""
        return self.surface.contact(self.programme.grid)

    @cached_property
    def peaks(self) -> dict[str, Peaks]:
        """The refined maxima on each piece of the motion, by name.

        - "pressure_angle": the size of the pressure angle, in degrees.
        - "convex": `Contact.sharpness`, or on a barrel the larger principal curvature. It is not the profile's
          curvature: `convex_radius` converts it to the profile's radius.
        - "concave": minus the pitch curve's curvature. It is left out for a flat face, and if `brief` is set.
        - "ahead" and "behind": the contact's distance along a flat face, to the right and to the left.
        - The peaks of v, a and j, if `with_rates` is set.
        """

        def measure(surface: Surface, motion: Samples) -> dict[str, Floats]:
            contact = self.on_grid if motion is self.programme.grid else surface.contact(motion)
            sharpness = surface.principal_curvatures(contact)[0]
            rows = {"pressure_angle": np.degrees(np.abs(contact.pressure_angle)), "convex": sharpness}
            if surface.is_flat:
                along_face = contact.along_face
                rows |= {"ahead": along_face, "behind": -along_face}
            elif not self.brief:
                rows["concave"] = -contact.sharpness
            return rows | rates(None, motion) if self.with_rates else rows

        found = named_peaks(self.programme, self.surface, measure)
        if self.surface.is_flat and self.programme.drops:
            # The edge of a drop slides farther along the face than the programme alone would show.
            along, theta = along_face_off_drops(self.programme, self.surface, self.falls)
            places = np.broadcast_to(theta, along.shape)
            for name, sign in (("ahead", 1), ("behind", -1)):
                found[name] = Peaks(
                    np.concatenate([found[name].value, sign * along], axis=-1),
                    np.concatenate([found[name].theta, places], axis=-1),
                )
        return found

    @cached_property
    def convex_kinks(self) -> Mask:
        """For each velocity step, whether it leaves a convex corner in the follower's path."""
        kinks = self.programme.kinks
        if not kinks:
            return np.zeros(0, dtype=bool)
        normal_ratio = self.surface.contact(self.programme.across(kinks, 1)).normal_ratio
        return normal_ratio * [step.after - step.before for step in kinks] < 0

    def corners(self, convex: bool) -> list[Step]:
        """Return the velocity steps that leave a convex corner, or else a concave one. Slight steps are left out."""
        kinks = zip(self.programme.kinks, self.convex_kinks)
        return [step for step, is_convex in kinks if is_convex == convex and not step.slight]

    @property
    def pointed(self) -> Numbers:
        """Whether the pitch curve has a convex corner that is more than slight."""
        sharp = [not step.slight for step in self.programme.kinks]
        return most(self.convex_kinks & sharp) if sharp else np.False_

    @cached_property
    def corner_lift_losses(self) -> Floats:
        """For each velocity step, an estimate of the lift that is lost there, as a length. It is 0 if concave."""
        before, after = (self.surface.contact(side) for side in self.programme.either_side(self.programme.kinks))
        smaller_radius = np.minimum(self.convex_radius(before.sharpness), self.convex_radius(after.sharpness))
        relative_curvature = 1 / np.maximum(self.surface.tip_radius, 1e-9) + 1 / np.maximum(smaller_radius, 1e-9)
        chord = np.abs(after.point - before.point)
        sagitta = chord**2 / 8 * relative_curvature
        return self.convex_kinks * sagitta / np.cos(after.pressure_angle)

    @property
    def undercutting_steps(self) -> Mask:
        """For each velocity step, whether it undercuts the cam.

        A roller or a flat face cannot follow a convex corner. A small step that loses next to no lift does not count.
        """
        large = np.array([step.share > _ROUNDING_SHARE for step in self.programme.kinks])
        return self.convex_kinks & (self.surface.tip_radius > 0) & (large | (self.corner_lift_losses > self.tolerance))

    @cached_property
    def has_corner_undercut(self) -> Numbers:
        """Whether any velocity step undercuts the cam. A given outline is never undercut."""
        return most(self.undercutting_steps) if self.programme.kinks and not self.edge else np.False_

    def convex_radius(self, sharpness: Numbers) -> Numbers:
        """Convert a `Contact.sharpness` to the profile's convex radius of curvature.

        The radius is negative in an undercut, and infinite where the profile under a roller is not convex.
        """
        return np.where(self.surface.is_flat | (sharpness > 0), self.surface.radius(sharpness), np.inf)

    @cached_property
    def least_radius(self) -> Numbers:
        """The profile's least convex radius of curvature: negative if undercut, and infinite if nowhere convex."""
        radius = self.convex_radius(self.peaks["convex"].highest)
        if not self.edge:
            return radius
        # A given outline cannot be undercut: at its corners the radius is 0, but for rounding.
        above_rounding = radius > 1e-7 * np.abs(self.edge.contour.points[0])
        # Adding 0.0 turns -0.0 into 0.0.
        return radius * above_rounding + 0.0

    @cached_property
    def min_convex_radius(self) -> Extreme | None:
        """The least convex radius of curvature and its cam angle, or None if the profile is nowhere convex."""
        if np.isinf(self.least_radius):
            return None
        return Extreme(float(self.least_radius), self.programme.angle(self.peaks["convex"].top()[1]))

    @cached_property
    def min_concave_radius(self) -> Extreme | None:
        """The size of the least concave radius and its cam angle, or None if the profile is nowhere concave."""
        if self.edge:
            return self._min_concave_radius_of(self.edge)
        if self.programme.drops:
            return Extreme(0.0, self.programme.angles_of(self.programme.drops)[0])
        if self.surface.is_flat:
            return None
        if corners := self.corners(convex=False):
            # The follower's own shape fills a concave corner.
            return Extreme(float(self.surface.tip_radius), self.programme.angles_of(corners)[0])
        concavity, theta = self.peaks["concave"].top()
        if concavity <= 0 or np.isinf(self.surface.radius(concavity)):
            return None
        return Extreme(float(-self.surface.radius(-concavity)), self.programme.angle(theta))

    def _min_concave_radius_of(self, edge: Edge) -> Extreme | None:
        """Return the least concave radius of a given outline, whether or not the follower reaches that place."""
        curvatures = np.where(edge.corners < 0, -np.inf, edge.bends.min(axis=0))
        if curvatures.min() * np.abs(edge.contour.points[0]) > -1e-6:
            return None
        motion = self.programme.dense(720)
        nearest = np.abs(self.surface.profile(motion) - edge.contour.points[curvatures.argmin()]).argmin()
        return Extreme(abs(1 / float(curvatures.min())), self.programme.angle(motion.theta[nearest]))

    @property
    def face_travel(self) -> Numbers:
        """The length of a flat face over which the point of contact travels."""
        return self.peaks["ahead"].highest + self.peaks["behind"].highest

    @cached_property
    def loops(self) -> Numbers:
        """Whether the envelope turns back on itself: at a tight curve, or at a corner that only a knife can follow."""
        return (self.least_radius < 0) | self.has_corner_undercut

    @property
    def min_lift_loss(self) -> Numbers:
        """A quick lower bound on the lift that an undercut loses, in the unit of s.

        The sharpest point of the profile and the middle of each corner are probed, to find how deep the follower cuts
        into them from its other positions.
        """
        programme, surface = self.programme, self.surface
        motion = programme.dense(360)
        kink_middles = Samples(*(field[1::3] for field in programme.across(programme.kinks, 3)))
        contact = surface.contact(motion)
        kink_contact = surface.contact(kink_middles)
        points = surface.drive.to_cam_frame(contact.point, motion.theta)
        normals = contact.normal * surface.drive.turn(motion.theta)

        sharpest = contact.sharpness.argmax(axis=-1)[..., None]
        probes = np.concatenate([np.take_along_axis(points, sharpest, axis=-1), surface.profile(kink_middles)], axis=-1)
        normal_ratios = np.concatenate(
            [np.take_along_axis(contact.normal_ratio, sharpest, axis=-1), kink_contact.normal_ratio], axis=-1
        )
        loss = self.global_interference / np.abs(contact.normal_ratio).max()
        for index in range(min(probes.shape[-1], _MAX_UNDERCUT_PROBES)):
            to_probe = probes[..., index, None] - points
            if surface.is_flat:
                depth = (to_probe * normals.conj()).real
            else:
                depth = surface.tip_radius - np.abs(to_probe - surface.tip_radius * normals)
            normal_ratio = np.abs(normal_ratios[..., index, None])
            loss = np.maximum(loss, most(depth / normal_ratio))
        return loss

    @cached_property
    def global_interference(self) -> Numbers:
        """How deep the roller cuts into a distant part of the surface. It is 0 if it does not, or if `loops` is set."""
        surface = self.surface
        if self.edge or surface.is_flat or not surface.drive.spin or not np.any(surface.tip_radius):
            return 0.0
        # Two facing points are p₁·n₁ + p₂·n₂ apart, so a surface that faces away from the axis has no neck.
        suspects = most(_faces_inward(surface, self.on_grid))
        if not suspects.any():
            return 0.0
        suspects = suspects & ~self.loops
        if not suspects.ndim:
            return self.deepest_interference[0] if suspects else 0.0
        depths = np.zeros(suspects.shape)
        for design in np.flatnonzero(suspects):
            depths[design] = select_designs(self, (design, 0)).deepest_interference[0]
        return depths

    @cached_property
    def deepest_interference(self) -> tuple[float, float, float]:
        """The worst global interference of one design, or three zeros if there is none.

        The values are its depth, the theta at which the roller cuts in, and the theta at which the part that is cut
        away should carry the roller.
        """
        from scipy.spatial import KDTree

        surface, programme = self.surface, self.programme
        contact = self.on_grid
        # The speed over the cam of the roller's centre or of the point of contact, whichever is the faster.
        speed = contact.relative_speed * np.maximum(1, 1 - surface.tip_radius * contact.sharpness)
        gaps = np.diff(programme.grid.theta) * np.maximum(speed[1:], speed[:-1])
        spacing = max(surface.tip_radius / _SAMPLES_PER_RADIUS, gaps.sum() / _MAX_INTERFERENCE_SAMPLES)
        motion = programme.subdivided(gaps / spacing)
        contact = surface.contact(motion)
        suspects = np.flatnonzero(_faces_inward(surface, contact))
        centres = surface.drive.to_cam_frame(contact.pitch, motion.theta).view(float).reshape(-1, 2)
        points = surface.drive.to_cam_frame(contact.point, motion.theta)[suspects].view(float).reshape(-1, 2)
        tree = KDTree(centres, balanced_tree=False)
        distance, nearest = tree.query(points, distance_upper_bound=surface.tip_radius - 1e-9 * np.abs(centres).max())
        if not np.isfinite(distance).any():
            return 0.0, 0.0, 0.0
        worst = int(distance.argmin())
        roller_theta, profile_theta = motion.theta[[nearest[worst], suspects[worst]]].tolist()
        return surface.tip_radius - float(distance[worst]), roller_theta, profile_theta

    @property
    def undercut(self) -> bool:
        """Whether the surface is undercut: by its curvature, at a corner, or by global interference."""
        return bool(self.loops or self.global_interference)

    @property
    def crosses_itself(self) -> bool:
        """Whether the envelope crosses itself, even by too little to count as undercut. A given outline never does."""
        if self.edge:
            return False
        return self.undercut or bool(self.convex_kinks.any() and self.surface.tip_radius)


def _faces_inward(surface: Surface, contact: Contact) -> Mask:
    """Return where the surface faces the wrong way for its side, or comes within about 6° of doing so."""
    return surface.side * (contact.point * contact.normal.conj()).real < 0.1 * np.abs(contact.point)
