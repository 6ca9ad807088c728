"""All the checks on a mechanism, gathered into one result."""

from collections.abc import Iterator
from functools import cached_property
from math import pi

from camgeom.analysis.follower_checks import check_face, check_pivot, check_reach
from camgeom.analysis.hub_checks import check_hub
from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.motion_checks import check_motion
from camgeom.analysis.result import Check, Extreme, Finding, Result
from camgeom.analysis.surface_checks import check_curvature, check_pressure_angle, check_undercut
from camgeom.analysis.survey import Survey, motion_peaks
from camgeom.errors import RefusedError
from camgeom.motion.extremes import Peaks

# With one of these findings the cam cannot give the motion, so no cut file is written unless it is forced.
UNWORKABLE = frozenset({"undercut", "break-out", "pivot-collision", "reach", "dead-point"})


class Analysis:
    """A mechanism and what has been worked out about it. Each part is computed once, when it is first wanted."""

    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        self.obstacle = check_reach(mechanism)

    def require_profile(self) -> None:
        if self.obstacle:
            raise RefusedError(f"There is no profile. {self.obstacle.message.rstrip('.')}", self.obstacle.fix)

    @cached_property
    def surveys(self) -> list[Survey]:
        self.require_profile()
        return [Survey.of(self.mechanism.programme, surface) for surface in self.mechanism.surfaces]

    @cached_property
    def motion_peaks(self) -> list[Peaks]:
        return motion_peaks(self.mechanism.programme)

    @cached_property
    def result(self) -> Result:
        mechanism = self.mechanism
        outcomes = [self.obstacle] if self.obstacle else list(self._geometry())
        findings = [item for item in outcomes if isinstance(item, Finding)] + list(check_motion(mechanism))
        findings.sort(key=lambda finding: (finding.code not in UNWORKABLE, finding.severity != "error"))
        surveys = [] if self.obstacle else self.surveys
        pressure_angles = [self._extreme(*survey.pressure_angle.top()) for survey in surveys]
        return Result(
            name=mechanism.name,
            ok=all(finding.severity != "error" for finding in findings),
            undercut=any(finding.code == "undercut" for finding in findings),
            units=mechanism.units.length,
            findings=tuple(findings),
            checks=tuple(item for item in outcomes if isinstance(item, Check)),
            max_pressure_angle=max(pressure_angles, key=lambda extreme: extreme.value, default=None),
            min_convex_radius=_least([survey.min_convex_radius for survey in surveys]),
            min_concave_radius=_least([survey.min_concave_radius for survey in surveys]),
            min_face_width=max((s.face_travel for s in surveys if s.face_travel is not None), default=None),
            max_radius=self.max_radius if surveys else None,
            speed=mechanism.speed and mechanism.speed * 30 / pi,
            peaks=self._peaks(),
        )

    @cached_property
    def max_radius(self) -> float:
        return max(float(self.mechanism.radii(survey.surface)[1]) for survey in self.surveys)

    def _geometry(self) -> Iterator[Check | Finding]:
        mechanism = self.mechanism
        for survey in self.surveys:
            for check in (check_pressure_angle, check_curvature, check_undercut, check_face, check_hub):
                yield from check(mechanism, survey)
        yield from check_pivot(mechanism, self.max_radius)

    def _extreme(self, value: float, theta: float) -> Extreme:
        return Extreme(float(value), self.mechanism.programme.angle(theta))

    def _peaks(self) -> dict[str, Extreme | None]:
        """A rate above a jump is unbounded, so it has no peak."""
        programme, speed = self.mechanism.programme, self.mechanism.speed
        bounded = min((step.order for step in programme.steps), default=3)
        peaks: dict[str, Extreme | None] = {
            "s": self._extreme(programme.highest, programme.grid.theta[programme.grid.s.argmax()])
        }
        for order, (short, long) in enumerate((("v", "velocity"), ("a", "acceleration"), ("j", "jerk")), 1):
            value, theta = self.motion_peaks[order - 1].top()
            peaks[short] = self._extreme(value, theta) if order <= bounded else None
            peaks[long] = self._extreme(value * speed**order, theta) if speed and order <= bounded else None
        return peaks


def _least(extremes: list[Extreme | None]) -> Extreme | None:
    return min((extreme for extreme in extremes if extreme), key=lambda extreme: extreme.value, default=None)
