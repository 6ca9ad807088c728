"""From a swinging arm to the tool. Each linkage has its own frame, with the arm's pivot at the origin.

A lever turns with the arm, at γ = start_angle + s. The tool's travel counts from s = 0, the way that it first moves.
"""

from dataclasses import dataclass, replace
from math import sin
from typing import ClassVar, NamedTuple

import numpy as np

from camgeom.geometry.guides import RADIAN
from camgeom.motion.pieces import Piece
from camgeom.motion.programme import MotionProgramme
from camgeom.support.arrays import Floats, Mask, Points
from camgeom.support.lazy import cached_property
from camgeom.support.roots import bisect


class Joints(NamedTuple):
    # The lever's end, and the link's other end; or with no link, where the tool is.
    crank: Points
    tool: Points


@dataclass(frozen=True)
class Linkage:
    lever: float
    # Degrees.
    start_angle: float

    type: ClassVar[str]
    # Whether the tool's travel is degrees of a second lever, and not a length.
    swings: ClassVar[bool] = False

    def _crank(self, s: Floats) -> Points:
        return self.lever * np.exp(1j * (self.start_angle + s) * RADIAN)

    def joints(self, s: Floats) -> Joints:
        """NaN where it cannot be put together."""
        raise NotImplementedError

    def _output(self, s: Floats) -> Floats:
        """Where the tool is, and the first three derivatives of that by γ in radians."""
        raise NotImplementedError

    def transmission_angle(self, s: Floats) -> Floats:
        """In degrees. At 90 all of the link's force drives the tool, and at 0 none."""
        raise NotImplementedError

    @cached_property
    def _start(self) -> Floats:
        return self._output(np.zeros(1))[:, 0]

    @property
    def starts_free(self) -> bool:
        """Whether it can be put together at s = 0, and is not at a toggle there."""
        return bool(np.isfinite(self._start).all() and abs(self._start[1]) > 1e-9 * (1 if self.swings else self.lever))

    def travel(self, s: Floats) -> Floats:
        """The tool's travel, and its first three derivatives by s in degrees."""
        values = self._output(np.asarray(s, dtype=float))
        values[0] -= self._start[0]
        per_degree = RADIAN ** np.arange(4).reshape(-1, *(1,) * (values.ndim - 1))
        return values * per_degree * (np.sign(self._start[1]) / (RADIAN if self.swings else 1))

    @cached_property
    def _free_swings(self) -> Floats:
        """Rising values of s, from the nearest toggle or dead point below 0 to the nearest above."""

        def moves_on(s: Floats) -> Mask:
            return self.travel(s)[1] > 0

        trials = np.outer([-1, 1], np.arange(1, 3600) / 10)
        stops = np.append(moves_on(trials), [[False]] * 2, axis=1).argmin(axis=1)
        ends = bisect(moves_on, np.array([-1, 1]) * stops / 10, np.array([-1, 1]) * (stops + 1) / 10, 1e-9, 32)[0]
        return np.linspace(ends[0], ends[1], 513)

    @cached_property
    def _free_travels(self) -> Floats:
        return self.travel(self._free_swings)[0]

    @property
    def reach(self) -> tuple[float, float]:
        """The open range of the tool's travel."""
        return float(self._free_travels[0]), float(self._free_travels[-1])

    def swing(self, travel: Floats) -> Floats:
        """The s that gives a travel within its reach, by Newton's method inside a bracket."""
        above = np.searchsorted(self._free_travels, travel).clip(1, len(self._free_swings) - 1)
        low, high = self._free_swings[above - 1], self._free_swings[above]
        s = np.interp(travel, self._free_travels, self._free_swings)
        for _ in range(40):
            found, rate = self.travel(s)[:2]
            before, s = s, np.clip(s - (found - travel) / np.maximum(rate, 1e-300), (s + low) / 2, (s + high) / 2)
            if np.abs(s - before).max(initial=0) < 1e-12:
                break
        return np.where(travel == 0, 0.0, s)

    def arm_programme(self, tool: MotionProgramme) -> MotionProgramme:
        """Piece for piece, since the tool moves one way only as the arm does."""
        return MotionProgramme(
            [self._arm_piece(one) for one in tool.pieces], tool.spans, tool.closed, tool.scale, tool.copies
        )

    def _arm_piece(self, piece: Piece) -> Piece:
        if piece.is_dwell:
            return replace(piece, level=float(self.swing(np.array([piece.level]))[0]))

        def formula(theta: Floats) -> Floats:
            travel, speed, gain, jerk = piece(theta)
            s = self.swing(travel)
            _, first, second, third = self.travel(s)
            v = speed / first
            a = (gain - second * v**2) / first
            return np.array([s, v, a, (jerk - 3 * second * v * a - third * v**3) / first])

        knots = None if piece.knots is None else np.sort(piece.origin + piece.knots / piece.rate)
        return Piece(piece.start, piece.end, formula, knots=knots)


def _dot(one: Points, other: Points) -> Floats:
    return (one * np.conj(other)).real


def _through_a_link(crank: Points, joint: Points, way: Points, turning: complex) -> list[Floats]:
    """The output's three derivatives by γ, from those of the link's length, which are all 0.

    The `joint` moves by `way` for a unit of the output, and that direction changes by `turning` times itself.
    """
    link, bends, twists = crank - joint, turning * way, turning**2 * way
    drive = _dot(link, way)
    first = _dot(link, 1j * crank) / drive
    speed = 1j * crank - way * first
    second = (_dot(link, -crank - bends * first**2) + _dot(speed, speed)) / drive
    gain = -crank - way * second - bends * first**2
    third = (_dot(link, -1j * crank - 3 * bends * first * second - twists * first**3) + 3 * _dot(speed, gain)) / drive
    return [first, second, third]


@dataclass(frozen=True)
class Rocker(Linkage):
    """The lever's end pushes the tool along y."""

    type = "rocker"

    def joints(self, s: Floats) -> Joints:
        return Joints(self._crank(s), 1j * self._crank(s).imag)

    def _output(self, s: Floats) -> Floats:
        crank = self._crank(s)
        return np.array([crank.imag, crank.real, -crank.imag, -crank.real])

    def transmission_angle(self, s: Floats) -> Floats:
        crank = self._crank(s)
        return np.degrees(np.arctan2(np.abs(crank.real), np.abs(crank.imag)))


@dataclass(frozen=True)
class Slider(Linkage):
    """A link runs from the lever's end to a tool that slides along y = `offset`."""

    link: float
    offset: float = 0.0
    type = "slider"

    def joints(self, s: Floats) -> Joints:
        crank = self._crank(s)
        with np.errstate(invalid="ignore"):
            return Joints(
                crank, crank.real + np.sqrt(self.link**2 - (crank.imag - self.offset) ** 2) + 1j * self.offset
            )

    def _output(self, s: Floats) -> Floats:
        crank, tool = self.joints(s)
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.array([tool.real, *_through_a_link(crank, tool, np.ones_like(tool), 0)])

    def transmission_angle(self, s: Floats) -> Floats:
        return np.degrees(np.arccos(np.minimum(np.abs(self._crank(s).imag - self.offset) / self.link, 1)))


@dataclass(frozen=True)
class FourBar(Linkage):
    """A link joins the lever to a second one, whose pivot is at (`ground`, 0)."""

    link: float
    output_lever: float
    ground: float
    # Whether it is put together the other way, with the link crossing between the levers.
    crossed: bool = False
    type, swings = "four-bar", True

    def _output_angle(self, crank: Points) -> Floats:
        """Without a break, from where it starts."""
        toward, start = crank - self.ground, self._crank(np.zeros(1))[0] - self.ground
        side = (1 if sin(self.start_angle * RADIAN) > -1e-12 else -1) * (-1 if self.crossed else 1)
        with np.errstate(invalid="ignore", divide="ignore"):
            cosine = (np.abs(toward) ** 2 + self.output_lever**2 - self.link**2) / (
                2 * np.abs(toward) * self.output_lever
            )
            return np.angle(start) + np.angle(toward / start) - side * np.arccos(cosine)

    def joints(self, s: Floats) -> Joints:
        crank = self._crank(s)
        with np.errstate(invalid="ignore"):
            return Joints(crank, self.ground + self.output_lever * np.exp(1j * self._output_angle(crank)))

    def _output(self, s: Floats) -> Floats:
        crank, tool = self.joints(s)
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.array([self._output_angle(crank), *_through_a_link(crank, tool, 1j * (tool - self.ground), 1j)])

    def transmission_angle(self, s: Floats) -> Floats:
        crank, tool = self.joints(s)
        between = (tool - crank) / (tool - self.ground)
        return np.degrees(np.arctan2(np.abs(between.imag), np.abs(between.real)))


LINKAGES = {linkage.type: linkage for linkage in (Rocker, Slider, FourBar)}
