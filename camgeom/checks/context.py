"""What the limits read of a design or of a column of designs, and the parts that one design is cut as."""

from contextlib import suppress
from functools import reduce

import numpy as np

from camgeom.checks.clearances import Clearance, clearances
from camgeom.checks.riding_error import lift_error
from camgeom.contour.contour import Contour
from camgeom.contour.part import Part
from camgeom.dynamics.backlash import BacklashMotion
from camgeom.dynamics.loads import LoadCase
from camgeom.dynamics.tolerances import lift_errors
from camgeom.geometry.extrema import SurfaceExtrema
from camgeom.geometry.shape import Hollow
from camgeom.geometry.surface import Surface
from camgeom.geometry.tracing import fit_outline
from camgeom.geometry.walls import Wall
from camgeom.model.mechanism import Mechanism
from camgeom.motion.extremes import Peaks
from camgeom.support.arrays import Numbers, rows_of
from camgeom.support.errors import RefusedError
from camgeom.support.lazy import cached_property


class AnalysisContext:
    """Each is worked out once, when it is first wanted. `brief` leaves out the figures that have no limit.

    A column of designs takes its motion in the clearance from `backlash_estimate`: see `LoadCase`.
    """

    def __init__(
        self, mechanism: Mechanism, brief: bool = False, backlash_estimate: BacklashMotion | None = None
    ) -> None:
        self.mechanism, self.brief, self._backlash_estimate = mechanism, brief, backlash_estimate
        self._losses: dict[SurfaceExtrema, tuple[float, float]] = {}
        self._outlines: dict[tuple[SurfaceExtrema, float], Contour] = {}
        self._accepted: dict[SurfaceExtrema, Numbers] = {}

    @cached_property
    def surface_extrema(self) -> list[SurfaceExtrema]:
        mechanism, surfaces = self.mechanism, self.mechanism.contacts.checked
        return [
            SurfaceExtrema(
                mechanism.programme,
                one,
                self.brief,
                one is surfaces[0] and not self.brief,
                mechanism.units.tolerance,
                mechanism.body.given_edge(one),
                mechanism.shape.falls if mechanism.shape else (),
            )
            for one in surfaces
        ]

    @property
    def cut_extrema(self) -> list[SurfaceExtrema]:
        """The extrema of each surface that is cut as an outline."""
        contacts = self.mechanism.contacts
        return [
            extrema for surface, extrema in zip(contacts.checked, self.surface_extrema) if surface in contacts.drawn
        ]

    def tightest(self, surface: Surface) -> SurfaceExtrema:
        """A face that is judged at several depths is steepest and sharpest at the last."""
        return [extrema for extrema in self.surface_extrema if extrema.surface.face == surface.face][-1]

    @cached_property
    def max_radius(self) -> Numbers:
        return reduce(np.maximum, (self.mechanism.body.radii(extrema.surface)[1] for extrema in self.surface_extrema))

    def outline(self, extrema: SurfaceExtrema, tolerance: float) -> Contour:
        """Closed and anticlockwise."""
        if (extrema, tolerance) not in self._outlines:
            self._outlines[extrema, tolerance] = fit_outline(
                extrema, tolerance, self.mechanism.body.close
            ).anticlockwise()
        return self._outlines[extrema, tolerance]

    def usable_tolerance(self, tolerance: float) -> float:
        """A coarse tolerance is not used up on a small cam, whose outline could then cross itself."""
        return min(tolerance / self._magnification, self.max_radius / 200)

    @cached_property
    def _magnification(self) -> float:
        """The most that a linkage's tool slides for a unit that the follower moves at the cam, if that is more."""
        if not (linkage := self.mechanism.linkage) or linkage.swings:
            return 1.0
        ratios = linkage.travel(self.mechanism.programme.grid.s)[1]
        contacts = (extrema.on_grid for extrema in self.surface_extrema)
        return max(
            1.0, *(float(np.abs(ratios * np.cos(one.pressure_angle) / one.normal_ratio).max()) for one in contacts)
        )

    def parts(self, tolerance: float) -> list[Part]:
        """The flat parts that the cam is cut as."""
        return self.parts_of([self.outline(extrema, self.usable_tolerance(tolerance)) for extrema in self.cut_extrema])

    def parts_of(self, outlines: list[Contour]) -> list[Part]:
        holes, shape = self.mechanism.hub.contours(), self.mechanism.shape
        if shape and len(outlines) == 1:
            outlines, holes = [shape.outline], [*holes, *shape.cutouts]
        return self.mechanism.body.parts(outlines, tuple(holes))

    def lost_lift(self, extrema: SurfaceExtrema) -> tuple[float, float]:
        """The most that an undercut surface of one design loses once it is trimmed, in the unit of s, and its theta."""
        if extrema not in self._losses:
            outline = self.outline(extrema, self.usable_tolerance(self.mechanism.units.tolerance) / 2)
            loss = lift_error(self.mechanism, extrema.surface, outline)
            self._losses[extrema] = (loss.worst if loss.worst >= 0 else np.inf), loss.worst_theta
        return self._losses[extrema]

    def accepts(self, extrema: SurfaceExtrema) -> Numbers:
        """Where an undercut loses no more than the stated `lift_loss`."""
        limit, mechanism = self.mechanism.limits.lift_loss, self.mechanism
        if not (limit and mechanism.body.flat):
            return np.False_
        if extrema not in self._accepted:
            cut = extrema.loops | (np.asarray(extrema.global_interference) > 0)
            cut = cut & (extrema.least_loss < 1.2 * limit) if cut.any() else cut
            if np.ndim(cut):
                index, accepted = self.surface_extrema.index(extrema), np.zeros(cut.shape, dtype=bool)
                for design in np.flatnonzero(cut):
                    one = AnalysisContext(rows_of(mechanism, (design, 0)), True)
                    accepted[design] = one.accepts(one.surface_extrema[index])
                self._accepted[extrema] = accepted
            else:
                self._accepted[extrema] = np.bool_(cut and self._loses_at_most(extrema, limit))
        return self._accepted[extrema]

    def _loses_at_most(self, extrema: SurfaceExtrema, limit: float) -> bool:
        # Tracing is slow, and well under the limit an estimate will do.
        levers = np.abs(extrema.on_grid.normal_ratio / np.cos(extrema.on_grid.pressure_angle))
        if extrema.least_radius > 0 and extrema.cut_corner and 2 * extrema.corner_cuts.max() < limit * levers.min():
            return True
        with suppress(RefusedError):
            return self.lost_lift(extrema)[0] <= limit
        return False

    @cached_property
    def hollows(self) -> list[Hollow]:
        """Those that are deeper than the tolerance of a cut file."""
        if not (shape := self.mechanism.shape):
            return []
        least = self.mechanism.units.tolerance / np.abs(self.surface_extrema[0].on_grid.normal_ratio).max()
        return [hollow for hollow in shape.hollows if hollow.depth > least]

    @property
    def has_profile(self) -> bool:
        return True

    @cached_property
    def walls(self) -> list[Wall]:
        return list(self.mechanism.body.walls(self.surface_extrema))

    @cached_property
    def clearances(self) -> list[Clearance]:
        return list(clearances(self.mechanism, self.surface_extrema))

    @cached_property
    def undercut_stands(self) -> Numbers:
        """Where the profile has a loop that is not accepted, and so nothing that follows from its shape holds."""
        return reduce(np.logical_or, (extrema.loops & ~self.accepts(extrema) for extrema in self.surface_extrema))

    @cached_property
    def load_case(self) -> LoadCase | None:
        if not self.mechanism.load:
            return None
        undercut = reduce(np.logical_or, (extrema.loops for extrema in self.surface_extrema))
        return LoadCase(self.mechanism, undercut, self.brief, self._backlash_estimate)

    @property
    def backlash(self) -> BacklashMotion | None:
        """The follower's motion in its clearance, if the design says enough for that to be integrated."""
        return self.load_case.backlash if self.has_profile and self.load_case else None

    @cached_property
    def lift_errors(self) -> dict[str, Peaks]:
        return lift_errors(self.mechanism, self.surface_extrema)
