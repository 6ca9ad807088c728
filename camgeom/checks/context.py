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
from camgeom.geometry.extrema import Survey
from camgeom.geometry.shape import Hollow
from camgeom.geometry.surface import Surface
from camgeom.geometry.tracing import fit_outline
from camgeom.geometry.walls import Wall
from camgeom.model.mechanism import Mechanism
from camgeom.motion.extremes import Peaks
from camgeom.support.arrays import Numbers, rows_of
from camgeom.support.errors import RefusedError
from camgeom.support.lazy import cached_property


class Facts:
    """Each is worked out once, when it is first wanted. `brief` leaves out the figures that have no limit.

    A column of designs takes its motion in the clearance from `backlash_estimate`: see `LoadCase`.
    """

    def __init__(
        self, mechanism: Mechanism, brief: bool = False, backlash_estimate: BacklashMotion | None = None
    ) -> None:
        self.mechanism, self.brief, self._backlash_estimate = mechanism, brief, backlash_estimate
        self._losses: dict[Survey, tuple[float, float]] = {}
        self._outlines: dict[tuple[Survey, float], Contour] = {}
        self._accepted: dict[Survey, Numbers] = {}

    @cached_property
    def surveys(self) -> list[Survey]:
        cam, surfaces = self.mechanism, self.mechanism.surfaces_at(self.mechanism.judged)
        return [
            Survey(
                cam.programme,
                one,
                self.brief,
                one is surfaces[0] and not self.brief,
                cam.units.tolerance,
                cam.given_edge(one),
                cam.shape.falls if cam.shape else (),
            )
            for one in surfaces
        ]

    @property
    def cut_surveys(self) -> list[Survey]:
        """One for each outline that is cut."""
        return [survey for index, survey in zip(self.mechanism.judged, self.surveys) if index in self.mechanism.drawn]

    def tightest(self, surface: Surface) -> Survey:
        """A face that is judged at several depths is steepest and sharpest at the last."""
        return [survey for survey in self.surveys if survey.surface.face == surface.face][-1]

    @cached_property
    def max_radius(self) -> Numbers:
        return reduce(np.maximum, (self.mechanism.radii(survey.surface)[1] for survey in self.surveys))

    def outline(self, survey: Survey, tolerance: float) -> Contour:
        """Closed and anticlockwise."""
        if (survey, tolerance) not in self._outlines:
            self._outlines[survey, tolerance] = fit_outline(survey, tolerance, self.mechanism.close).anticlockwise()
        return self._outlines[survey, tolerance]

    def usable_tolerance(self, tolerance: float) -> float:
        """A coarse tolerance is not used up on a small cam, whose outline could then cross itself."""
        return min(tolerance / self._magnification, self.max_radius / 200)

    @cached_property
    def _magnification(self) -> float:
        """The most that a linkage's tool slides for a unit that the follower moves at the cam, if that is more."""
        if not (linkage := self.mechanism.linkage) or linkage.swings:
            return 1.0
        ratios = linkage.travel(self.mechanism.programme.grid.s)[1]
        contacts = (survey.on_grid for survey in self.surveys)
        return max(1.0, *(float(np.abs(ratios * np.cos(one.pressure_angle) / one.advance).max()) for one in contacts))

    def parts(self, tolerance: float) -> list[Part]:
        """The flat parts that the cam is cut as."""
        return self.parts_of([self.outline(survey, self.usable_tolerance(tolerance)) for survey in self.cut_surveys])

    def parts_of(self, outlines: list[Contour]) -> list[Part]:
        holes, shape = self.mechanism.hub.contours(), self.mechanism.shape
        if shape and len(outlines) == 1:
            outlines, holes = [shape.outline], [*holes, *shape.cutouts]
        return self.mechanism.parts(outlines, tuple(holes))

    def lost_lift(self, survey: Survey) -> tuple[float, float]:
        """The most that an undercut surface of one design loses once it is trimmed, in the unit of s, and its theta."""
        if survey not in self._losses:
            outline = self.outline(survey, self.usable_tolerance(self.mechanism.units.tolerance) / 2)
            loss = lift_error(self.mechanism, survey.surface, outline)
            self._losses[survey] = (loss.worst if loss.worst >= 0 else np.inf), loss.worst_theta
        return self._losses[survey]

    def accepts(self, survey: Survey) -> Numbers:
        """Where an undercut loses no more than the stated `lift_loss`."""
        limit, cam = self.mechanism.limits.lift_loss, self.mechanism
        if not (limit and cam.flat):
            return np.False_
        if survey not in self._accepted:
            cut = survey.loops | (np.asarray(survey.digging) > 0)
            cut = cut & (survey.least_loss < 1.2 * limit) if cut.any() else cut
            if np.ndim(cut):
                index, accepted = self.surveys.index(survey), np.zeros(cut.shape, dtype=bool)
                for design in np.flatnonzero(cut):
                    one = Facts(rows_of(cam, (design, 0)), True)
                    accepted[design] = one.accepts(one.surveys[index])
                self._accepted[survey] = accepted
            else:
                self._accepted[survey] = np.bool_(cut and self._loses_at_most(survey, limit))
        return self._accepted[survey]

    def _loses_at_most(self, survey: Survey, limit: float) -> bool:
        # Tracing is slow, and well under the limit an estimate will do.
        levers = np.abs(survey.on_grid.advance / np.cos(survey.on_grid.pressure_angle))
        if survey.least_radius > 0 and survey.cut_corner and 2 * survey.corner_cuts.max() < limit * levers.min():
            return True
        with suppress(RefusedError):
            return self.lost_lift(survey)[0] <= limit
        return False

    @cached_property
    def hollows(self) -> list[Hollow]:
        """Those that are deeper than the tolerance of a cut file."""
        if not (shape := self.mechanism.shape):
            return []
        least = self.mechanism.units.tolerance / np.abs(self.surveys[0].on_grid.advance).max()
        return [hollow for hollow in shape.hollows if hollow.depth > least]

    @property
    def has_profile(self) -> bool:
        return True

    @cached_property
    def walls(self) -> list[Wall]:
        return list(self.mechanism.walls(self.surveys))

    @cached_property
    def clearances(self) -> list[Clearance]:
        return list(clearances(self.mechanism, self.surveys))

    @cached_property
    def undercut_stands(self) -> Numbers:
        """Where the profile has a loop that is not accepted, and so nothing that follows from its shape holds."""
        return reduce(np.logical_or, (survey.loops & ~self.accepts(survey) for survey in self.surveys))

    @cached_property
    def load_case(self) -> LoadCase | None:
        if not self.mechanism.load:
            return None
        undercut = reduce(np.logical_or, (survey.loops for survey in self.surveys))
        return LoadCase(self.mechanism, undercut, self.brief, self._backlash_estimate)

    @property
    def backlash(self) -> BacklashMotion | None:
        """The follower's motion in its clearance, if the design says enough for that to be integrated."""
        return self.load_case.backlash if self.has_profile and self.load_case else None

    @cached_property
    def lift_errors(self) -> dict[str, Peaks]:
        return lift_errors(self.mechanism, self.surveys)
