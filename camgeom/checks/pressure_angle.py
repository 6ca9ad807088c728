"""The limit on side thrust."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from camgeom.arrays import Floats, Mask, Numbers
from camgeom.checks.facts import Facts
from camgeom.checks.limit import ANGLE, LAYOUT, LIFT, Cure, Fault, Limit, under
from camgeom.checks.reach import SEVERAL_DIMENSIONS
from camgeom.geometry.surface import Surface
from camgeom.geometry.survey import Survey
from camgeom.lazy import cached_property
from camgeom.motion.extremes import Peaks, find_peaks
from camgeom.motion.programme import Samples
from camgeom.result import Check
from camgeom.units import degrees


class _Flanks(NamedTuple):
    survey: Survey
    limit: float
    name: str = ""
    # None for all of them.
    pieces: Mask | None = None


class PressureAngle(Limit[_Flanks]):
    code, cured_by = "pressure-angle", (*LAYOUT, ANGLE, LIFT)
    meaning = "Side thrust is too high"

    @classmethod
    def subjects(cls, facts: Facts) -> Iterator[_Flanks]:
        limits, falling = facts.mechanism.limits, facts.mechanism.programme.falling
        # The two walls of a groove share their pressure angle.
        for survey in (survey for survey in facts.surveys if survey.surface.side > 0):
            if limits.pressure_angle_return == limits.pressure_angle or not falling.any():
                yield _Flanks(survey, limits.pressure_angle)
            else:
                yield _Flanks(survey, limits.pressure_angle, " on the rise", ~falling)
                yield _Flanks(survey, limits.pressure_angle_return, " on the return", falling)

    @property
    def survey(self) -> Survey:
        return self.subject.survey

    @property
    def label(self) -> str:
        return self.survey.surface.track if super().label else ""

    @property
    def topic(self) -> Hashable:
        return super().topic, self.subject.name

    @cached_property
    def peaks(self) -> Peaks:
        if (pieces := self.subject.pieces) is None:
            return self.survey.peaks["pressure_angle"]

        def measure(surface: Surface, motion: Samples) -> list[Floats]:
            return [np.degrees(np.abs(surface.contact(motion).pressure_angle)) * pieces[motion.piece]]

        return find_peaks(self.programme, self.survey.surface, measure)[0]

    def margin(self) -> Numbers:
        return under(self.peaks.highest, self.subject.limit)

    def rows(self) -> Iterator[Check]:
        value, theta = self.peaks.top()
        yield Check(
            f"Pressure angle{self.subject.name}", value, self.subject.limit, "max", "°", self.programme.angle(theta)
        )

    def proposals(self) -> Iterator[Cure]:
        """A shape that is too steep to climb may be meant to turn the other way."""
        if self.mechanism.shape and self.peaks.highest > 45:
            yield Cure.reversing(self.mechanism.sense)

    def fault(self) -> Fault:
        (value, theta), limit, piece = self.peaks.top(), self.subject.limit, int(self.peaks.value.argmax())
        message = (
            f"The pressure angle{self.subject.name} reaches {degrees(value)} at {self.mechanism.show_theta(theta)}, "
            f"{degrees(value - limit)} over the limit of {degrees(limit)}."
        )
        moving = not (self.survey.surface.is_flat or self.programme.pieces[piece].is_dwell)
        advice = self.give_segment(piece, "{more} or less lift") if moving else SEVERAL_DIMENSIONS
        return Fault(message, self.peaks.places(self.programme, under(self.peaks.value, limit) < 0), advice, moving)
