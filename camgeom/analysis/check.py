"""All the checks on a mechanism, gathered into one result."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from camgeom.analysis.crossover import crossovers
from camgeom.analysis.cures import with_cures
from camgeom.analysis.follower_checks import check_face, check_pivot, check_reach
from camgeom.analysis.hub_checks import check_hub, check_kind_walls
from camgeom.analysis.kinds.groove import Groove
from camgeom.analysis.loads import LoadCase
from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.motion_checks import check_motion
from camgeom.analysis.motion_summary import cycle_peaks, motion_peaks, segment_summaries
from camgeom.analysis.result import Check, Extreme, Finding, Result
from camgeom.analysis.surface_checks import check_curvature, check_pressure_angle, check_undercut
from camgeom.analysis.survey import Survey
from camgeom.analysis.tolerances import check_tolerances, lift_errors
from camgeom.errors import RefusedError

# With one of these findings the cam cannot give the motion, so no cut file is written unless it is forced.
UNWORKABLE = frozenset({"undercut", "break-out", "pivot-collision", "reach", "dead-point", "not-constant"})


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
        return [Survey.of(self.mechanism.programme, s) for s in self.mechanism.surfaces_at(self.mechanism.kind.judged)]

    @cached_property
    def load_case(self) -> LoadCase | None:
        return LoadCase(self.mechanism, self.surveys) if self.mechanism.load and not self.obstacle else None

    @cached_property
    def _outcomes(self) -> list[Check | Finding]:
        geometry = [self.obstacle] if self.obstacle else self._geometry()
        return [*geometry, *(self.load_case.outcomes() if self.load_case else ()), *check_motion(self.mechanism)]

    @cached_property
    def findings(self) -> list[Finding]:
        """The gravest first, and without the numbers that `result` searches out for their fixes."""
        findings = [item for item in self._outcomes if isinstance(item, Finding)]
        return sorted(findings, key=lambda finding: (finding.code not in UNWORKABLE, finding.severity != "error"))

    @cached_property
    def result(self) -> Result:
        mechanism = self.mechanism
        findings = with_cures(mechanism, self.findings)
        surveys = [] if self.obstacle else self.surveys
        pressure_angles = [self._extreme(*survey.pressure_angle.top()) for survey in surveys]
        peaks = motion_peaks(mechanism.programme)
        return Result(
            name=mechanism.name,
            ok=all(finding.severity != "error" for finding in findings),
            undercut=any(finding.code == "undercut" for finding in findings),
            units=mechanism.units.length,
            findings=tuple(findings),
            checks=tuple(item for item in self._outcomes if isinstance(item, Check)),
            max_pressure_angle=max(pressure_angles, key=lambda extreme: extreme.value, default=None),
            min_convex_radius=_least([survey.min_convex_radius for survey in surveys]),
            min_concave_radius=_least([survey.min_concave_radius for survey in surveys]),
            min_face_width=max((s.face_travel for s in surveys if s.face_travel is not None), default=None),
            max_radius=self.max_radius if surveys and mechanism.kind.turns else None,
            speed=mechanism.speed and mechanism.speed * mechanism.speed_unit[0],
            kind=mechanism.kind.name,
            dimensions=mechanism.kind.dimensions(mechanism) if surveys else {},
            crossovers=crossovers(mechanism) if surveys else (),
            loads=self.load_case.summary if self.load_case else None,
            lift_errors=self._lift_errors,
            peaks=cycle_peaks(mechanism.programme, peaks, mechanism.speed),
            segments=segment_summaries(mechanism.programme, peaks),
        )

    @cached_property
    def max_radius(self) -> float:
        return max(float(self.mechanism.radii(survey.surface)[1]) for survey in self.surveys)

    def _geometry(self) -> Iterator[Check | Finding]:
        mechanism = self.mechanism
        yield from mechanism.kind.findings(mechanism)
        # A barrel's wall is judged at three radii. Its findings come from the innermost one that has them.
        findings: dict[tuple[str, str, int], Finding] = {}
        for survey in self.surveys:
            name = survey.surface.name if len(self.surveys) > 1 else ""
            # The two walls of a groove share their pressure angle, and only the inner one is near the holes.
            checks = [check_pressure_angle] * (survey.surface.side > 0) + [check_curvature, check_undercut, check_face]
            checks += [check_hub] * (survey.surface.side > 0 and mechanism.kind.turns)
            for check in checks:
                label = _label(mechanism, name) if check is check_pressure_angle else name
                for number, item in enumerate(check(mechanism, survey)):
                    if isinstance(item, Check):
                        yield replace(item, name=f"{item.name}, {label}") if label else item
                    else:
                        message = f"{label.capitalize()}: {item.message}" if label else item.message
                        findings[name.partition(",")[0], check.__name__, number] = replace(item, message=message)
        yield from findings.values()
        yield from check_kind_walls(mechanism)
        yield from check_pivot(mechanism, self.max_radius)
        yield from check_tolerances(mechanism, self._lift_errors)

    @cached_property
    def _lift_errors(self) -> dict[str, Extreme]:
        return {} if self.obstacle else lift_errors(self.mechanism, self.surveys)

    def _extreme(self, value: float, theta: float) -> Extreme:
        return Extreme(float(value), self.mechanism.programme.angle(theta))


def _label(mechanism: Mechanism, name: str) -> str:
    """What is left of a surface's name when the wall does not matter."""
    return name.partition(", ")[2] if isinstance(mechanism.kind, Groove) else name


def _least(extremes: list[Extreme | None]) -> Extreme | None:
    return min((extreme for extreme in extremes if extreme), key=lambda extreme: extreme.value, default=None)
