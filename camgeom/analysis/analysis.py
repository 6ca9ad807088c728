"""A design and what has been worked out about it. Reports and files are made from this."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from camgeom.checks.verdict import Verdict
from camgeom.design.parsed_design import ParsedDesign
from camgeom.design.source import Source
from camgeom.dynamics.crossover import crossovers
from camgeom.geometry.extrema import SurfaceExtrema
from camgeom.model.mechanism import Mechanism
from camgeom.motion.extremes import named_peaks, rates
from camgeom.motion.summary import cycle_peaks, segment_summaries, table_notes
from camgeom.motion.valve import cam_card
from camgeom.results.result import CamCard, Extreme, Finding, Result, Tool
from camgeom.search.suggestions import findings_with_fixes
from camgeom.support.errors import RefusedError
from camgeom.support.lazy import cached_property


class Analysis(Verdict):
    mechanism: Mechanism
    # Even steps in a cycle, on its charts.
    chart_steps = 720

    def __init__(self, parsed: ParsedDesign) -> None:
        super().__init__(parsed.mechanism)
        self.parsed = parsed
        # The faults of its shaft that would have this cam cut again.
        self.shaft_faults: Callable[[], Sequence[Finding]] = tuple

    @classmethod
    def of(cls, data: Mapping[str, Any], source: Source | None) -> "Analysis":
        return cls(ParsedDesign(data, source))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.parsed,), {"shaft_faults": partial(tuple, self.shaft_faults())}

    @cached_property
    def surface_extrema(self) -> list[SurfaceExtrema]:
        self.require_profile()
        return super().surface_extrema

    def require_profile(self) -> None:
        if self.obstacle:
            finding = self.findings[self.missed.index(self.obstacle)]
            raise RefusedError(f"There is no profile. {finding.message.rstrip('.')}", finding.fix)

    @cached_property
    def findings(self) -> list[Finding]:
        """One for each of `missed`, with its cures."""
        return findings_with_fixes(self.parsed, self)

    @property
    def notes(self) -> tuple[str, ...]:
        """How its outline or its tables were read."""
        shape = self.mechanism.shape
        return shape.notes if shape else tuple(table_notes(self.mechanism.programme))

    @cached_property
    def card(self) -> CamCard | None:
        mechanism = self.mechanism
        return cam_card(mechanism.programme, mechanism.valve, mechanism.speed) if mechanism.valve else None

    @cached_property
    def result(self) -> Result:
        mechanism, programme, able = self.mechanism, self.mechanism.programme, not self.obstacle
        surface_extrema = self.surface_extrema if able else []
        peaks = surface_extrema[0].peaks if able else named_peaks(programme, None, rates)

        shape = mechanism.shape
        sizes = [*(shape.dimensions if shape else ()), *mechanism.body.dimensions.items()] if able else []

        def extreme(value: float, theta: float) -> Extreme:
            return Extreme(value, programme.angle(theta))

        steepest = [extreme(*extrema.peaks["pressure_angle"].top()) for extrema in surface_extrema]
        on_the_shaft, mounting = self.shaft_faults(), self.parsed.mounting
        return Result(
            name=mechanism.name,
            ok=not self.errors and not on_the_shaft,
            undercut=self.undercut,
            units=mechanism.units.length,
            findings=(*self.findings, *on_the_shaft),
            checks=self.checks,
            max_pressure_angle=max(steepest, key=lambda extreme: extreme.value, default=None),
            min_convex_radius=_least([extrema.min_convex_radius for extrema in surface_extrema]),
            min_concave_radius=_least([extrema.min_concave_radius for extrema in surface_extrema]),
            min_face_width=max((float(s.face_travel) for s in surface_extrema if s.surface.is_flat), default=None),
            max_radius=float(self.max_radius) if able and mechanism.body.turns else None,
            speed=mechanism.shown_speed,
            kind=mechanism.cam_type.kind,
            dimensions={name: float(size) for name, size in sizes} if able else {},
            crossovers=crossovers(mechanism, self.backlash) if able else (),
            loads=self.load_case.summary if able and self.load_case else None,
            lift_errors={key: extreme(*found.top()) for key, found in self.lift_errors.items()} if able else {},
            lift_loss=self.lift_loss,
            valve=self.card,
            notes=(*([f"{mounting}."] if mounting else ()), *self.notes, *mechanism.part_notes),
            not_checked=self.not_checked,
            peaks=cycle_peaks(programme, peaks, mechanism.speed),
            segments=segment_summaries(programme, peaks),
            tool=self._tool(),
        )

    def _tool(self) -> Tool | None:
        mechanism, arm, tool = self.mechanism, self.mechanism.programme, self.mechanism.output_motion
        if not mechanism.linkage:
            return None
        ratios = mechanism.linkage.travel(np.linspace(arm.lowest, arm.highest, 2001))[1]
        peaks = cycle_peaks(tool, named_peaks(tool, None, rates), mechanism.speed)
        sizes = tool.highest - tool.lowest, arm.highest - arm.lowest
        return Tool(mechanism.linkage.type, *sizes, (float(ratios.min()), float(ratios.max())), peaks)


def _least(extremes: list[Extreme | None]) -> Extreme | None:
    """Of equals, the one at the least angle."""
    found = sorted((extreme for extreme in extremes if extreme), key=lambda extreme: extreme.angle)
    lowest = min((extreme.value for extreme in found), default=0.0)
    return next((extreme for extreme in found if extreme.value <= lowest + 1e-8 * abs(lowest)), None)
