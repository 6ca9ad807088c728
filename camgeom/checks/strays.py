"""Curves through stated positions that stray from what was meant."""

from collections.abc import Hashable, Iterable, Iterator

import numpy as np

from camgeom.checks.context import AnalysisContext
from camgeom.checks.limit import Effect, Fault, Limit, SuggestedFix
from camgeom.support.units import rounded_up

_SMALL_SHARE = 0.05


class _SegmentLimit(Limit[int]):
    effect = Effect.WARNING

    def __init__(self, context: AnalysisContext, subject: int) -> None:
        super().__init__(context, subject)
        programme, self.span = self.mechanism.output_motion, self.programme.spans[subject]
        own = slice(programme.first[self.span.pieces[0]], programme.last[self.span.pieces[-1]] + 1)
        self.s, self.theta = programme.grid.s[own], programme.grid.theta[own]
        self.number = programme.segment_of[self.span.pieces[0]] + 1
        self.slack = self.span.slack + 1e-7 * (programme.highest - programme.lowest)

    @classmethod
    def subjects(cls, context: AnalysisContext) -> Iterable[int]:
        programme = context.mechanism.programme
        spans = [] if context.mechanism.shape else enumerate(programme.spans)
        return [index for index, span in spans if span.pieces and (span.intended or span.table or programme.lowest < 0)]

    @property
    def topic(self) -> Hashable:
        return self.number


class BelowBaseCircle(_SegmentLimit):
    code, meaning = "below-base-circle", "s goes below 0, so the metal is less than the base radius there"

    def margin(self) -> float:
        return self.s.min() + self.slack

    def fault(self) -> Fault:
        mechanism, depth, at = (
            self.mechanism,
            self.mechanism.notation.travel(-self.s.min()),
            self.theta[self.s.argmin()],
        )
        message = f"Segment {self.number} dips {depth} below the base circle at {mechanism.notation.theta(at)}."
        advice = f"Add a condition that holds it up, or raise every s by {depth}."
        if self.span.table:
            advice = (
                "For run-out, state dwell_tolerance. If the table reads other than 0 on the base circle, state zero."
            )
        return Fault(message, (self.programme.angle(at),), advice)

    def proposals(self) -> Iterator[SuggestedFix]:
        for times in (2, 3) if self.span.table and -self.s.min() < _SMALL_SHARE * self.span.table.lift else ():
            yield SuggestedFix.of(f"segment.{self.number}.dwell_tolerance", rounded_up(-times * self.s.min(), 1))


class AboveBaseCircle(Limit[int]):
    """A table of radii, or of a gauge's readings, would otherwise be added to the base radius unnoticed."""

    code, effect = "above-base-circle", Effect.WARNING
    meaning = "A table never comes down to s = 0, so the metal is larger than the base radius all round"

    @classmethod
    def subjects(cls, context: AnalysisContext) -> Iterable[int]:
        """Return the number of the first table segment, counted from 1. A drum's size does not depend on s."""
        mechanism = context.mechanism
        if mechanism.shape or not mechanism.cam_type.body_type.flat:
            return []
        programme = mechanism.programme
        return [programme.segment_of[span.pieces[0]] + 1 for span in programme.spans if span.table][:1]

    def margin(self) -> float:
        motion = self.mechanism.output_motion
        return _SMALL_SHARE * (motion.highest - motion.lowest) - motion.lowest

    def fault(self) -> Fault:
        motion, base_name = self.mechanism.output_motion, self.mechanism.cam_type.base_name
        angle = motion.angle(motion.grid.theta[motion.grid.s.argmin()])
        message = (
            f"The lift is never less than {self.mechanism.notation.travel(motion.lowest)}, "
            f"so the whole profile lies beyond the {base_name}."
        )
        advice = (
            f"If the table in segment {self.subject} holds radii or a gauge's readings, state its least value as zero, "
            f"and make the {base_name} that of the metal there."
        )
        return Fault(message, (angle,), advice)


class Overshoot(_SegmentLimit):
    code, meaning = "overshoot", "A polynomial or spline goes beyond its stated positions"

    def _beyond(self) -> np.ndarray:
        low, high = self.span.intended or (-np.inf, np.inf)
        return np.maximum(self.s - high, -np.inf if self.s.min() < -self.slack else low - self.s)

    def margin(self) -> float:
        return self.slack - self._beyond().max()

    def fault(self) -> Fault:
        mechanism, beyond = self.mechanism, self._beyond()
        at, reached = self.theta[beyond.argmax()], self.s[beyond.argmax()]
        message = (
            f"Segment {self.number} overshoots its stated positions by {mechanism.notation.travel(beyond.max())}: "
            f"it reaches {mechanism.notation.travel(reached)} at {mechanism.notation.theta(at)}."
        )
        return Fault(message, (self.programme.angle(at),), "State v = 0 where it should turn, or use a spline.")
