"""The refined extremes of a cam's motion and of each of its surfaces."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from camgeom.analysis.result import Extreme
from camgeom.arrays import Floats, Mask, Numbers
from camgeom.geometry.surface import Contact, Surface
from camgeom.motion.extremes import Peaks, find_peaks
from camgeom.motion.programme import Programme, Samples, Step


def surface_quantities(surface: Surface, contact: Contact) -> list[Floats]:
    """What a survey finds the peaks of, in the order of its fields."""
    rows = [np.degrees(np.abs(contact.pressure_angle)), contact.bend, -contact.bend]
    if surface.is_flat:
        along_face = contact.along_face
        rows += [along_face, -along_face]
    return rows


@dataclass(frozen=True)
class Survey:
    programme: Programme
    surface: Surface
    pressure_angle: Peaks
    convex: Peaks
    concave: Peaks
    # How far the contact goes each way along a flat face, from its stem or pivot.
    ahead: Peaks | None = None
    behind: Peaks | None = None

    @classmethod
    def of(cls, programme: Programme, surface: Surface) -> "Survey":
        def measure(motion: Samples) -> list[Floats]:
            return surface_quantities(surface, surface.contact(motion))

        return cls(programme, surface, *find_peaks(programme, measure))

    @cached_property
    def corners(self) -> list[tuple[Step, bool]]:
        """Each velocity step, and whether it leaves a convex corner in the follower's path."""
        steps = [step for step in self.programme.steps if step.order == 1]
        advances = [self.surface.contact(self.programme.across(step, 2)).advance[0] for step in steps]
        return [(step, bool(advance * (step.after - step.before) < 0)) for step, advance in zip(steps, advances)]

    @property
    def min_convex_radius(self) -> Extreme | None:
        bend, theta = self.convex.top()
        if not self.surface.is_flat and (bend <= 0 or np.isinf(self.surface.radius(bend))):
            return None
        return Extreme(float(self.surface.radius(bend)), self.programme.angle(theta))

    @property
    def min_concave_radius(self) -> Extreme | None:
        if self.surface.is_flat:
            return None
        for step, convex in self.corners:
            if not convex:
                return Extreme(float(self.surface.tip_radius), self.programme.angle(self.programme.starts[step.piece]))
        bend, theta = self.concave.top()
        if bend <= 0 or np.isinf(self.surface.radius(bend)):
            return None
        return Extreme(float(-self.surface.radius(-bend)), self.programme.angle(theta))

    @property
    def face_travel(self) -> float | None:
        if self.ahead is None or self.behind is None:
            return None
        return float(self.ahead.value.max() + self.behind.value.max())

    @property
    def too_sharp(self) -> Mask:
        """The pieces on which the envelope turns back on itself."""
        return self.convex.value > self.surface.bend_at(0.0)

    @property
    def cut_corners(self) -> list[Step]:
        """The velocity steps that this follower cannot get round."""
        return [step for step, convex in self.corners if convex and self.surface.tip_radius > 0]

    @cached_property
    def collision(self) -> tuple[float, float, float] | None:
        """Where the roller digs deepest into a distant part of the cam: depth, its theta, and the part's theta."""
        surface, programme = self.surface, self.programme
        if not may_collide(surface, programme):
            return None
        from scipy.spatial import KDTree

        contact = surface.contact(programme.grid)
        pace = contact.pace * np.maximum(1, 1 - surface.tip_radius * contact.bend)
        gaps = np.diff(programme.grid.theta) * np.maximum(pace[1:], pace[:-1])
        motion = programme.subdivided(gaps / max(surface.tip_radius / 200, gaps.sum() / 40_000))
        contact = surface.contact(motion)
        suspects = np.flatnonzero(_faces_inward(surface, contact))
        centres = surface.drive.onto_cam(contact.pitch, motion.theta).view(float).reshape(-1, 2)
        points = surface.drive.onto_cam(contact.point, motion.theta)[suspects].view(float).reshape(-1, 2)
        tree = KDTree(centres, balanced_tree=False)
        distance, nearest = tree.query(points, distance_upper_bound=surface.tip_radius - 1e-9 * np.abs(centres).max())
        if not np.isfinite(distance).any():
            return None
        worst = int(distance.argmin())
        return surface.tip_radius - float(distance[worst]), *motion.theta[[nearest[worst], suspects[worst]]].tolist()

    @property
    def undercut(self) -> bool:
        return bool(self.too_sharp.any() or self.cut_corners or self.collision)


def may_collide(surface: Surface, programme: Programme) -> Numbers:
    """Two facing points are p₁·n₁ + p₂·n₂ apart, so a surface that faces away from the axis has no neck."""
    if surface.is_flat or not surface.drive.spin or not np.any(surface.tip_radius):
        return np.False_
    return _faces_inward(surface, surface.contact(programme.grid)).any(axis=-1)


def _faces_inward(surface: Surface, contact: Contact) -> Mask:
    return surface.side * (contact.point * contact.normal.conj()).real < 0.1 * np.abs(contact.point)


def places(programme: Programme, peaks: Peaks, failing: Mask) -> tuple[float, ...]:
    """The worst cam angle in each segment that has a failing piece."""
    worst: dict[int, int] = {}
    for piece in np.flatnonzero(failing).tolist():
        span = programme.span_of[piece]
        if span not in worst or peaks.value[piece] > peaks.value[worst[span]]:
            worst[span] = piece
    return tuple(sorted({programme.angle(peaks.theta[piece]) for piece in worst.values()}))
