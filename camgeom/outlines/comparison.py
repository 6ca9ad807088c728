"""How well an outline agrees with a design: in the lift that it gives, and along the normal."""

from collections.abc import Sequence

import numpy as np
import shapely

from camgeom.checks.context import AnalysisContext
from camgeom.checks.riding_error import RidingError, lift_error
from camgeom.contour.contour import Contour
from camgeom.contour.distance import Gauge, encloses, largest_radius, least_radius
from camgeom.geometry.extrema import SurfaceExtrema
from camgeom.geometry.tracing import MAX_ERROR_GAIN
from camgeom.motion.programme import Samples
from camgeom.outlines.roughness import Roughness, roughness
from camgeom.results.result import Extreme, Verification
from camgeom.support.arrays import Floats, Mask, Points
from camgeom.support.lazy import cached_property


class Comparison:
    """An outline of lines and arcs beside the true profile of one surface."""

    # Whether only measured points are judged, and not the lines between them.
    measured = False
    # How far the points are meant to lie outside the closed profile, because they are the centres of a probe.
    probe_offset = 0.0

    def __init__(self, context: AnalysisContext, extrema: SurfaceExtrema, outline: Contour):
        self.mechanism, self.extrema, self.outline, self.size = (
            context.mechanism,
            extrema,
            outline,
            float(context.max_radius),
        )
        self.true = context.outline(extrema, 1e-8 * self.size)
        self.gauge = Gauge(self.true)
        self.accepted_loss = context.undercut_lift_loss(extrema)[0] if context.accepts(extrema) else 0.0

    @property
    def points_to_fit(self) -> Points:
        """The points from which the cause of a deviation is worked out."""
        return self.outline.evenly(720)

    def on_working_edge(self, feet: Points) -> Mask:
        """Return which of these points of the profile are on its working edge."""
        edge = self.mechanism.body.working_edge(self.true)
        if edge is self.true:
            return np.ones(len(feet), dtype=bool)
        return np.abs(Gauge(edge)(feet).distance) < 1e-9 * self.size

    @cached_property
    def deviations(self) -> tuple[Floats, Floats]:
        """Points of the profile and the excess of metal there, measured from the outline and back to it."""
        outline, surface = self.outline, self.extrema.surface
        fine = outline.divided(np.maximum(np.ceil(outline.arcs.length * 4000 / outline.length), 2)).points
        there = self.gauge(fine)
        edge = self.mechanism.body.working_edge(self.true)
        points = edge.evenly(720)
        back = Gauge(outline)(points)
        works = self.on_working_edge(there.point)
        feet, distance = there.point[works], there.distance[works]
        # A gap that the outline spans shows only from the profile's side.
        spanned = np.abs(back.distance) > np.abs(distance).max(initial=0)
        feet, distance = np.append(feet, points[spanned]), np.append(distance, -back.distance[spanned])
        return feet, distance * (-1 if surface.encircles else 1)

    def theta_of(self, points: Points) -> Floats:
        """The cam angle at which the follower is nearest to each of these points of the profile."""
        motion, tree = self._profile
        return motion.theta[tree.query_nearest(shapely.points(points.real, points.imag), all_matches=False)[1]]

    @cached_property
    def _profile(self) -> tuple[Samples, shapely.STRtree]:
        motion = self.mechanism.programme.dense(7200)
        points = self.extrema.surface.profile(motion)
        return motion, shapely.STRtree(shapely.points(points.real, points.imag))

    @cached_property
    def lift(self) -> RidingError:
        feet, deviation = self.deviations
        # The places that stray most are visited too, so that a narrow burr cannot lie between two cam angles.
        worst = self.theta_of(feet[np.argsort(-np.abs(deviation))[:200]])
        return lift_error(self.mechanism, self.extrema.surface, self.outline, worst)

    @cached_property
    def roughness(self) -> Roughness | str:
        return roughness(self.extrema, self.outline)

    @property
    def lift_error_as_length(self) -> float:
        """A swing counts at the roller's centre, or at the contact on a face."""
        lift = self.lift
        theta = np.append(lift.theta, lift.worst_theta)
        contact = self.extrema.surface.contact(self.mechanism.motion_at(theta))
        # On a flank that is all but radial, no outline can hold the lift, so the fit's own bound is used.
        lever = np.abs(contact.normal_ratio) / np.maximum(np.cos(contact.pressure_angle), 1 / MAX_ERROR_GAIN)
        errors = np.abs(np.append(lift.error, lift.worst)) - self.accepted_loss
        return float(np.nan_to_num(errors * lever, nan=np.inf).max())

    def verdict(self, tolerance: float) -> Verification:
        programme, lift = self.mechanism.programme, self.lift
        feet, deviation = self.deviations
        worst = int(np.abs(deviation).argmax())
        radii = least_radius(self.outline), largest_radius(self.outline)
        return Verification(
            ok=bool(max(abs(deviation[worst]), self.lift_error_as_length) <= tolerance),
            tolerance=tolerance,
            units=self.mechanism.units.length,
            max_lift_error=Extreme(lift.worst, programme.angle(lift.worst_theta)) if lift.worst >= 0 else None,
            max_deviation=Extreme(abs(float(deviation[worst])), programme.angle(self.theta_of(feet[[worst]])[0])),
            radii=radii,
        )


def farthest_from(outline: Contour, points: Points, beyond: float = 0.0) -> tuple[float, complex]:
    """Of points that should lie `beyond` an outline, the one that strays most, and by how much."""
    strays = np.abs(Gauge(outline)(points).distance - beyond)
    return float(strays.max()), complex(points[strays.argmax()])


def difference(outline: Contour, other: Contour) -> tuple[float, complex]:
    """The widest gap between two outlines, from either side, and where it is."""
    return max(farthest_from(outline, _probes(other)), farthest_from(other, _probes(outline)), key=lambda gap: gap[0])


def _probes(contour: Contour) -> Points:
    """Vertices and the middles of elements; of very many short ones, only the corners and some others."""
    points = contour.divided(2 * np.ceil(contour.arcs.length * 1000 / contour.length)).points
    return np.append(points[:: 1 + 2 * (len(points) // 12_000)], contour.points[:-1][np.abs(contour.turns) > 0.01])


def hole_deviation(wanted: Sequence[Contour], drawn: Sequence[Contour]) -> tuple[float | None, int, list[Contour]]:
    """The worst distance from a wanted hole to the drawn one on it; how many have none; and the drawn ones left."""
    middles = np.array([sum(hole.bounds()) / 2 for hole in drawn])
    found, spare = [], list(drawn)
    for hole in wanted if len(drawn) else ():
        distances = np.abs(middles - sum(hole.bounds()) / 2)
        if distances.min() < hole.length / 6:
            # Of concentric circles, the one nearest in size.
            near = np.flatnonzero(distances < hole.length / 6).tolist()
            other = drawn[min(near, key=lambda index: distances[index] + abs(drawn[index].length - hole.length))]
            spare = [contour for contour in spare if contour is not other]
            pairs = (hole, other), (other, hole)
            found.append(
                max(
                    np.abs(Gauge(a)(b.divided(np.full(len(b), 2 + 64 // len(b))).points).distance).max()
                    for a, b in pairs
                )
            )
    return (float(max(found)) if found else None), len(wanted) - len(found), spare


def crosses(hole: Contour, outline: Contour, tolerance: float) -> bool:
    points = hole.evenly(64)
    return bool(not encloses(outline, points).all() and Gauge(outline)(points).distance.max() > 10 * tolerance)


def pair_up(context: AnalysisContext, loops: list[Contour], notes: list[str]) -> list[tuple[SurfaceExtrema, Contour]]:
    """Each surface with the loop that is most like it. A file may hold just one of a cam's parts."""
    surface_extrema = context.cut_extrema
    large = sorted(loops, key=lambda loop: -loop.area)[:8]
    samples = np.concatenate([loop.evenly(64) for loop in large])
    gauges = [Gauge(context.outline(extrema, 1e-4 * context.max_radius)) for extrema in surface_extrema]
    misses = np.array([np.abs(gauge(samples).distance).reshape(-1, 64).max(axis=1) for gauge in gauges])
    pairs = [(extrema, large[index]) for extrema, index in zip(surface_extrema, misses.argmin(axis=1))]
    if context.mechanism.body.part_names and pairs[0][1] is pairs[1][1]:
        pairs = [pairs[misses.min(axis=1).argmin()]]
        notes.append(f"The file holds one profile, which was taken for {pairs[0][0].surface.name}.")
    return pairs
