"""The peaks of the motion, over the cycle and segment by segment."""

from collections.abc import Mapping

from camgeom.motion.extremes import Peaks
from camgeom.motion.programme import MotionProgramme
from camgeom.results.result import Extreme, SegmentSummary


def cycle_peaks(
    programme: MotionProgramme, found: Mapping[str, Peaks], speed: float | None
) -> dict[str, Extreme | None]:
    """A rate above a jump is unbounded, so it has no peak."""
    bounded = min((step.order for step in (*programme.steps, *programme.drops)), default=3)
    highest = Extreme(programme.highest, programme.angle_of_highest)
    peaks: dict[str, Extreme | None] = {"s": highest}
    for order, (short, long) in enumerate((("v", "velocity"), ("a", "acceleration"), ("j", "jerk")), 1):
        value, theta = found[short].top()
        angle = programme.angle(theta)
        peaks[short] = Extreme(value, angle) if order <= bounded else None
        peaks[long] = Extreme(value * speed**order, angle) if speed and order <= bounded else None
    for name, sign in (("max", 1), ("min", -1)):
        (value, theta), known = found[f"a_{name}"].top(), bounded > 1
        peaks[f"a_{name}"] = Extreme(sign * value, programme.angle(theta)) if known else None
        peaks[f"acceleration_{name}"] = (
            Extreme(sign * value * speed**2, programme.angle(theta)) if known and speed else None
        )
    return peaks


def segment_summaries(programme: MotionProgramme, found: Mapping[str, Peaks]) -> tuple[SegmentSummary, ...]:
    values = [found[name].value.tolist() for name in "vaj"]
    peaks = [[max([0.0, *row[span.pieces.start : span.pieces.stop]]) for row in values] for span in programme.spans]
    jumps: dict[tuple[int, bool], str] = {}
    for step in sorted([*programme.steps, *programme.drops], key=lambda step: -step.order):
        index = programme.span_of[step.piece]
        jumps[index, step.piece == programme.spans[index].pieces.start] = "sva"[step.order]
    starts, ends = (s.round(12).tolist() for s in (programme.grid.s[programme.first], programme.segment_ends))
    return tuple(
        SegmentSummary(
            span.type,
            span.law,
            round(span.start * programme.scale, 9),
            round(span.end * programme.scale, 9),
            starts[span.pieces[0]] if span.pieces else ends[index - 1],
            ends[index],
            v,
            a,
            j,
            jumps.get((index, True)),
            jumps.get((index, False)),
            span.coefficients,
            *(span.table.residual if span.table else (None, None)),
        )
        for index, (span, (v, a, j)) in enumerate(zip(programme.spans, peaks))
    )


def table_notes(programme: MotionProgramme) -> list[str]:
    spans = enumerate(programme.spans[: len(programme.spans) // programme.copies], 1)
    return [f"Segment {number}: {note}." for number, span in spans if span.table for note in span.table.notes]
