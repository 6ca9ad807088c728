"""How an error in a profile's curvature shows in the follower's acceleration."""

import numpy as np

from camgeom.contour.spline import CurvatureTargets
from camgeom.geometry.extrema import SurfaceExtrema
from camgeom.support.arrays import Floats

# Of the peak acceleration: what a spline aims for at the samples, so as to keep within 0.5 % between them.
_SPLINE_SHARE = 0.003
# Of the cycle: this near to a step, a file cannot be expected to be on the same side of it.
_BESIDE_A_STEP = 1 / 3600


class CurvatureError:
    """The profile at samples all round, but for those beside a step and where it has no smooth edge."""

    def __init__(self, extrema: SurfaceExtrema) -> None:
        self.programme, self.surface = programme, surface = extrema.programme, extrema.surface
        motion, self.steps = programme.dense(7200), [*programme.steps, *programme.kinks, *programme.drops]
        contact = surface.contact(motion)
        # Bend is linear in acceleration.
        slope = surface.contact(motion._replace(a=motion.a + 1)).bend - contact.bend
        radius, size = surface.radius(contact.bend), np.abs(contact.point).max()
        kept = (contact.bend < surface.bend_at(1e-6 * size)) & (slope != 0)
        starts = programme.starts[[step.piece for step in self.steps]]
        ends = [0, programme.period] if 0 in starts or not (programme.closed and surface.drive.spin) else []
        breaks = np.sort([-np.inf, *starts, *ends, np.inf])
        after = np.searchsorted(breaks, motion.theta)
        room = np.minimum(breaks[after] - motion.theta, motion.theta - breaks[after - 1])
        kept &= room > _BESIDE_A_STEP * programme.period
        self.theta = motion.theta[kept]
        self.points = surface.drive.onto_cam(contact.point, motion.theta)[kept]
        # Out of the metal; and positive where it is convex.
        self.normals, self.curvature = (contact.normal * surface.drive.turn(motion.theta))[kept], 1 / radius[kept]
        # What the acceleration gains for each unit that the curvature does.
        stretch = radius[kept] if surface.is_flat else 1 / (1 + surface.tip_radius * self.curvature)
        self.gain = stretch**2 / slope[kept]
        self.peak = float(np.abs(motion.a[kept]).max(initial=0))

    @property
    def allowed(self) -> Floats:
        """By how much a spline may miss the curvature."""
        return _SPLINE_SHARE * self.peak / np.abs(self.gain)

    def guide(self, noise: float) -> CurvatureTargets:
        """For a spline through arcs that are within `noise` of the profile."""
        grid = self.programme.grid
        joins = self.surface.profile(grid)[self.programme.first]
        steps = joins[[step.piece for step in self.steps]]
        return CurvatureTargets(self.points, self.normals * self.curvature, self.allowed, joins, steps, noise)
