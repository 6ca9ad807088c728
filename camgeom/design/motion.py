"""From a design's [[segment]] entries to its programme."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import pi
from pathlib import Path

from camgeom.design.lift_tables import table_rows
from camgeom.design.schema import ValveSection
from camgeom.design.segment_schema import SegmentEntry
from camgeom.motion.catalogue import HALF_LAWS, named_law
from camgeom.motion.conditions import Condition
from camgeom.motion.joining import build_programme
from camgeom.motion.laws import Law, ramp_law, scca_law, second_half, skewed, with_constant_velocity
from camgeom.motion.optimal import optimal_law
from camgeom.motion.programme import MotionProgramme
from camgeom.motion.segments import LawSegment, ShapedSegment
from camgeom.motion.tables import AUTO, Segment, TableSegment
from camgeom.support import caps
from camgeom.support.errors import DesignError, Problem, inside
from camgeom.values.fields import ParseContext


@dataclass(frozen=True)
class MotionBuilder:
    entries: Sequence[SegmentEntry]
    context: ParseContext
    # Where tables are looked for.
    folder: Path
    # Radians a second.
    speed: float | None
    period: float = 2 * pi
    scale: float = 180 / pi
    closed: bool = True
    valve: ValveSection | None = None

    def programme(self) -> MotionProgramme:
        shares = [entry.angle or entry.time or entry.length or 0 for entry in self.entries]
        per_share = self.period / (sum(shares) or 1)
        segments: list[Segment] = []
        problems: list[Problem] = []
        for index, share in enumerate(shares):
            try:
                with inside("segment", index):
                    segments.append(self._segment(index, share * per_share))
            except DesignError as error:
                problems += error.problems
        if sum(isinstance(s, ShapedSegment) and bool(s.taken) for s in segments) > caps.MATCHED_SEGMENTS:
            cause = f"has more than the limit of {caps.MATCHED_SEGMENTS} matched segments"
            problems.append(Problem(cause, "Use a spline or a table.", ("segment",)))
        if problems:
            raise DesignError.of(problems)
        return build_programme(segments, self.closed, self.scale)

    def _segment(self, index: int, width: float) -> Segment:
        entry = self.entries[index]
        if entry.type == "drop":
            if (before := self._beside(index, 0)) and before.type == "drop":
                raise DesignError("one drop follows another", "Make them one, with the sum of their lifts.")
            return LawSegment("drop", 0.0, lift=entry.lift or 0.0)
        if width / self.period < 0.99 * caps.SMALLEST_SEGMENT / 360:
            raise DesignError(f"is shorter than the limit of {caps.SMALLEST_SEGMENT}° in 360°", "Make it longer.")
        if entry.type == "table":
            whole_turn = self.closed and len(self.entries) == 1
            rows = table_rows(entry, self.context, self.folder, width * self.scale, whole_turn, self.valve)
            early, late = (
                bool(other and other.type == "dwell") for other in (self._beside(index, 0), self._beside(index, 1))
            )
            tolerance = AUTO if entry.tolerance == "auto" else float(entry.tolerance or 0)
            degrees = 360 * width / self.period if self.scale == 1 else width * self.scale
            slack, vetted = entry.dwell_tolerance or 0.0, entry.skip is not None
            return TableSegment(
                "table",
                width,
                entry.forces,
                rows,
                degrees,
                tolerance,
                slack,
                entry.matched_ends,
                (early, late),
                vetted,
            )
        if entry.is_ramp:
            return LawSegment(entry.type, width, entry.forces, entry.lift or 0.0, ramp_law(entry.ramp_share))
        if entry.type in ("polynomial", "spline") or any(entry.matched_ends):
            return self._shaped(index, width)
        return LawSegment(
            entry.type,
            width,
            entry.forces,
            entry.lift or 0.0,
            None if entry.type == "dwell" else self._law(index),
        )

    def _beside(self, index: int, end: int) -> SegmentEntry | None:
        other = index + (1 if end else -1)
        return self.entries[other % len(self.entries)] if self.closed or 0 <= other < len(self.entries) else None

    def _law(self, index: int) -> Law:
        entry = self.entries[index]
        chosen = entry.law or ("poly-3456" if entry.type == "rise-fall" else "cycloidal")
        if isinstance(chosen, Law):
            law = chosen
        elif chosen == "scca":
            law = scca_law(entry.b or 0, entry.c or 0, entry.d or 0)
        elif chosen == "optimal":
            law = optimal_law(entry.minimize or "acceleration", entry.max_cv, entry.max_ca, entry.max_cj)
        else:
            law = named_law(chosen)
        if law.returns and entry.type != "rise-fall":
            raise DesignError(f"{law.name} goes up and comes back", 'Use type = "rise-fall", or poly-345.', ("law",))
        if chosen in HALF_LAWS:
            before = self._beside(index, 0)
            if entry.half == "second" or (not entry.half and before and before.type == entry.type):
                law = second_half(law)
        if entry.constant_velocity:
            law = with_constant_velocity(law, entry.constant_velocity)
        return skewed(law, entry.skew) if entry.skew and entry.skew != 1 else law

    def _shaped(self, index: int, width: float) -> ShapedSegment:
        entry, span = self.entries[index], width * self.scale
        change = entry.lift and entry.lift * (1 if entry.type == "rise" else -1)
        stated = self._conditions(entry, span)
        for end, matched in enumerate(entry.matched_ends if change else ()):
            other = self._beside(index, end)
            # A rise that meets a fall turns round there, at rest, whatever else is left free.
            turns = other and other.matched_ends[1 - end] and {entry.type, other.type} == {"rise", "fall"}
            resting = (1,) if matched and turns else () if matched else (1, 2)
            stated += [Condition(end, order, 0.0, "") for order in resting]
        given = {(condition.at, condition.order) for condition in stated}
        ends = [end for end, matched in enumerate(entry.matched_ends) if matched or change]
        taken = tuple((end, order) for end in ends for order in range(3) if (end, order) not in given)
        count = len(stated) + len(taken)
        most = caps.SPLINE_CONDITIONS if entry.type == "spline" else caps.POLYNOMIAL_CONDITIONS
        if count > most:
            raise DesignError(
                f"has more than the limit of {most} conditions", "Use a spline or a table.", ("conditions",)
            )
        knots = None if entry.knots is None else tuple(knot / span for knot in entry.knots)
        degree = (entry.degree or max(1, min(5, count - 1 - len(knots or ())))) if entry.type == "spline" else None
        return ShapedSegment(entry.type, width, entry.forces, tuple(stated), taken, change, degree, knots)

    def _conditions(self, entry: SegmentEntry, span: float) -> list[Condition]:
        found = []
        for number, condition in enumerate(entry.conditions or ()):
            # The end of a segment that is given by time or in radians is typed rounded.
            at = (
                1.0
                if abs(condition.at / span - 1) < (1e-9 if round(span, 9) in (entry.angle, entry.length) else 1e-3)
                else condition.at / span
            )
            if at > 1:
                cause = f"at = {condition.at:g} is past the segment's end"
                raise DesignError(cause, f"Count from the segment's start: 0 to {span:g}.", ("conditions", number))
            values = list(enumerate((condition.s, condition.v, condition.a, condition.j)))
            if condition.velocity is not None:
                if not self.speed:
                    raise DesignError("velocity is per second, so it needs a speed", "Add speed to [cam], or use v.")
                values.append((1, condition.velocity / self.speed))
            labelled = ((order, value, f"{'svaj'[order]} at {condition.at:g}") for order, value in values)
            found += [Condition(at, order, value, label) for order, value, label in labelled if value is not None]
        return found
