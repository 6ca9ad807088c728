"""The refined extremes of one surface, for a design or for a column of them."""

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
from camgeom.support.arrays import Floats, Mask, Numbers, most, rows_of
from camgeom.support.lazy import cached_property

# A step in velocity of up to this share of the peak may come from rounded lifts and angles.
_ROUNDED = 0.05


@dataclass(frozen=True, eq=False)
class SurfaceExtrema:
    programme: MotionProgramme
    surface: Surface
    # Whether to leave out the hollows, which no limit is about.
    brief: bool = False
    # Whether to find the peaks of v, a and j too, which is quicker than a search of their own.
    with_rates: bool = False
    # A corner that costs less lift than this is no undercut.
    tolerance: float = 0.0
    # The outline that the surface is, if it was given, and the motion off its drops.
    edge: Edge | None = None
    falls: Sequence[Piece] = ()

    @cached_property
    def on_grid(self) -> Contact:
        return self.surface.contact(self.programme.grid)

    @cached_property
    def peaks(self) -> dict[str, Peaks]:
        """Of the pressure angle in degrees; of the bend each way; and of the contact's way along a flat face."""

        def measure(surface: Surface, motion: Samples) -> dict[str, Floats]:
            contact = self.on_grid if motion is self.programme.grid else surface.contact(motion)
            sharpest = surface.principal_curvatures(contact)[0]
            rows = {"pressure_angle": np.degrees(np.abs(contact.pressure_angle)), "convex": sharpest}
            if surface.is_flat:
                rows |= {"ahead": (along := contact.along_face), "behind": -along}
            elif not self.brief:
                rows["concave"] = -contact.bend
            return rows | rates(None, motion) if self.with_rates else rows

        found = named_peaks(self.programme, self.surface, measure)
        if self.surface.is_flat and self.programme.drops:
            along, theta = along_face_off_drops(self.programme, self.surface, self.falls)
            for name, way in (("ahead", 1), ("behind", -1)):
                places = np.broadcast_to(theta, along.shape)
                found[name] = Peaks(
                    *(np.concatenate(pair, axis=-1) for pair in zip(found[name], (way * along, places)))
                )
        return found

    @cached_property
    def convex_kinks(self) -> Mask:
        """For each velocity step, whether it leaves a convex corner in the follower's path."""
        if not (kinks := self.programme.kinks):
            return np.zeros(0, dtype=bool)
        normal_ratio = self.surface.contact(self.programme.across(kinks, 1)).normal_ratio
        return normal_ratio * [step.after - step.before for step in kinks] < 0

    def corners(self, convex: bool) -> list[Step]:
        kinks = zip(self.programme.kinks, self.convex_kinks)
        return [step for step, outward in kinks if outward == convex and not step.slight]

    @property
    def pointed(self) -> Numbers:
        sharp = [not step.slight for step in self.programme.kinks]
        return most(self.convex_kinks & sharp) if sharp else np.False_

    @cached_property
    def corner_cuts(self) -> Floats:
        """For each velocity step, about how much the follower's way is cut short there, as a length."""
        before, after = (self.surface.contact(side) for side in self.programme.either_side(self.programme.kinks))
        sharpest = np.maximum(np.minimum(*(self.convex_radius(side.bend) for side in (before, after))), 1e-9)
        sag = (
            np.abs(after.point - before.point) ** 2 / 8 * (1 / np.maximum(self.surface.tip_radius, 1e-9) + 1 / sharpest)
        )
        return self.convex_kinks * sag / np.cos(after.pressure_angle)

    @property
    def cut_kinks(self) -> Mask:
        """The convex ones that a roller or a face cannot follow, but for small ones that lose next to nothing."""
        large = np.array([step.share > _ROUNDED for step in self.programme.kinks])
        return self.convex_kinks & (self.surface.tip_radius > 0) & (large | (self.corner_cuts > self.tolerance))

    @cached_property
    def cut_corner(self) -> Numbers:
        return most(self.cut_kinks) if self.programme.kinks and not self.edge else np.False_

    def convex_radius(self, bend: Numbers) -> Numbers:
        """Negative through an undercut, and infinite where a roller's profile is not convex."""
        return np.where(self.surface.is_flat | (bend > 0), self.surface.radius(bend), np.inf)

    @cached_property
    def least_radius(self) -> Numbers:
        radius = self.convex_radius(self.peaks["convex"].highest)
        # A given outline cannot be undercut: at its corners the radius is 0, but for rounding.
        return radius * (radius > 1e-7 * np.abs(self.edge.contour.points[0])) + 0.0 if self.edge else radius

    @cached_property
    def min_convex_radius(self) -> Extreme | None:
        if np.isinf(self.least_radius):
            return None
        return Extreme(float(self.least_radius), self.programme.angle(self.peaks["convex"].top()[1]))

    @cached_property
    def min_concave_radius(self) -> Extreme | None:
        if self.edge:
            return self._least_hollow(self.edge)
        if self.programme.drops:
            return Extreme(0.0, self.programme.angles_of(self.programme.drops)[0])
        if self.surface.is_flat:
            return None
        if corners := self.corners(convex=False):
            return Extreme(float(self.surface.tip_radius), self.programme.angles_of(corners)[0])
        bend, theta = self.peaks["concave"].top()
        if bend <= 0 or np.isinf(self.surface.radius(bend)):
            return None
        return Extreme(float(-self.surface.radius(-bend)), self.programme.angle(theta))

    def _least_hollow(self, edge: Edge) -> Extreme | None:
        """Whether or not the follower reaches it."""
        bends = np.where(edge.corners < 0, -np.inf, edge.bends.min(axis=0))
        if bends.min() * np.abs(edge.contour.points[0]) > -1e-6:
            return None
        motion = self.programme.dense(720)
        nearest = np.abs(self.surface.profile(motion) - edge.contour.points[bends.argmin()]).argmin()
        return Extreme(abs(1 / float(bends.min())), self.programme.angle(motion.theta[nearest]))

    @property
    def face_travel(self) -> Numbers:
        return self.peaks["ahead"].highest + self.peaks["behind"].highest

    @cached_property
    def loops(self) -> Numbers:
        """Whether the envelope turns back on itself: at a tight bend, or at a corner that only a knife can follow."""
        return (self.least_radius < 0) | self.cut_corner

    @property
    def least_loss(self) -> Numbers:
        """A quick bound on the lift that an undercut loses: how deep the sharpest places are cut from elsewhere."""
        programme, surface = self.programme, self.surface
        motion, middles = (
            programme.dense(360),
            Samples(*(field[1::3] for field in programme.across(programme.kinks, 3))),
        )
        contact, kinks = surface.contact(motion), surface.contact(middles)
        points, normals = (
            surface.drive.onto_cam(contact.point, motion.theta),
            contact.normal * surface.drive.turn(motion.theta),
        )
        sharpest = contact.bend.argmax(axis=-1)[..., None]
        places = np.concatenate([np.take_along_axis(points, sharpest, axis=-1), surface.profile(middles)], axis=-1)
        levers = np.concatenate(
            [np.take_along_axis(contact.normal_ratio, sharpest, axis=-1), kinks.normal_ratio], axis=-1
        )
        depth = self.global_interference / np.abs(contact.normal_ratio).max()
        for index in range(min(places.shape[-1], 9)):
            away = places[..., index, None] - points
            cut = (
                (away * normals.conj()).real
                if surface.is_flat
                else surface.tip_radius - np.abs(away - surface.tip_radius * normals)
            )
            own = np.abs(levers[..., index, None])
            depth = np.maximum(depth, most(cut / own))
        return depth

    @cached_property
    def global_interference(self) -> Numbers:
        """How deep the roller digs into a distant part of a surface that has no loops; 0 if it does not."""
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
            depths[design] = rows_of(self, (design, 0)).deepest_interference[0]
        return depths

    @cached_property
    def deepest_interference(self) -> tuple[float, float, float]:
        """Its depth, the roller's theta, and the theta at which the part that it digs into is needed."""
        from scipy.spatial import KDTree

        surface, programme = self.surface, self.programme
        contact = self.on_grid
        relative_speed = contact.relative_speed * np.maximum(1, 1 - surface.tip_radius * contact.bend)
        gaps = np.diff(programme.grid.theta) * np.maximum(relative_speed[1:], relative_speed[:-1])
        motion = programme.subdivided(gaps / max(surface.tip_radius / 200, gaps.sum() / 40_000))
        contact = surface.contact(motion)
        suspects = np.flatnonzero(_faces_inward(surface, contact))
        centres = surface.drive.onto_cam(contact.pitch, motion.theta).view(float).reshape(-1, 2)
        points = surface.drive.onto_cam(contact.point, motion.theta)[suspects].view(float).reshape(-1, 2)
        tree = KDTree(centres, balanced_tree=False)
        distance, nearest = tree.query(points, distance_upper_bound=surface.tip_radius - 1e-9 * np.abs(centres).max())
        if not np.isfinite(distance).any():
            return 0.0, 0.0, 0.0
        worst = int(distance.argmin())
        return surface.tip_radius - float(distance[worst]), *motion.theta[[nearest[worst], suspects[worst]]].tolist()

    @property
    def undercut(self) -> bool:
        return bool(self.loops or self.global_interference)

    @property
    def crosses_itself(self) -> bool:
        """However slightly. A given outline never does."""
        if self.edge:
            return False
        return self.undercut or bool(self.convex_kinks.any() and self.surface.tip_radius)


def _faces_inward(surface: Surface, contact: Contact) -> Mask:
    return surface.side * (contact.point * contact.normal.conj()).real < 0.1 * np.abs(contact.point)
