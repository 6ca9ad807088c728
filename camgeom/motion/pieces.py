"""Smooth pieces: the unit that laws and programmes are both made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import cos, sin
from typing import Any

import numpy as np

from camgeom.support.arrays import Floats, Indices, Mask
from camgeom.support.roots import bisect

# Maps n positions to a (4, n) array: the value and its first three derivatives.
Formula = Callable[[Floats], Floats]


class Wave:
    """A polynomial plus sinusoids `amplitude * sin(frequency * u + phase)`, with exact derivatives."""

    def __init__(self, polynomial: Sequence[float], sines: Sequence[tuple[float, float, float]] = ()) -> None:
        self.polynomial = tuple(polynomial)
        self.sines = tuple(sines)
        # One matrix takes (1, u, u², ..., sin, cos, ...) to all four derivatives.
        terms = len(self.polynomial)
        self._matrix = np.zeros((4, terms + 2 * len(self.sines)))
        row = list(self.polynomial)
        for order in range(4):
            self._matrix[order, : len(row)] = row
            row = [power * value for power, value in enumerate(row)][1:]
        for index, (amplitude, frequency, _) in enumerate(self.sines):
            scaled = amplitude * frequency ** np.arange(4)
            self._matrix[:, terms + 2 * index] = scaled * (1, 0, -1, 0)
            self._matrix[:, terms + 2 * index + 1] = scaled * (0, 1, 0, -1)

    def __call__(self, u: Floats) -> Floats:
        basis = np.empty((self._matrix.shape[1], len(u)))
        basis[0] = 1.0
        terms = len(self.polynomial)
        for power in range(1, terms):
            np.multiply(basis[power - 1], u, out=basis[power])
        for index, (_, frequency, phase) in enumerate(self.sines):
            angle = frequency * u + phase
            np.sin(angle, out=basis[terms + 2 * index])
            np.cos(angle, out=basis[terms + 2 * index + 1])
        return self._matrix @ basis

    def __reduce__(self) -> str | tuple[Any, ...]:
        """A dwell is known by its formula being that very one, so a copy must keep it."""
        return "STILL" if self is STILL else (Wave, (self.polynomial, self.sines))

    def derivative(self) -> "Wave":
        sines = [(amplitude * frequency, frequency, phase + np.pi / 2) for amplitude, frequency, phase in self.sines]
        return Wave([power * value for power, value in enumerate(self.polynomial)][1:] or [0.0], sines)

    def integral(self, start_value: float) -> "Wave":
        """The antiderivative that has `start_value` at u = 0."""
        sines = [(amplitude / frequency, frequency, phase - np.pi / 2) for amplitude, frequency, phase in self.sines]
        constant = start_value + sum(amplitude / frequency * cos(phase) for amplitude, frequency, phase in self.sines)
        return Wave([constant, *(value / (power + 1) for power, value in enumerate(self.polynomial))], sines)

    def value(self, u: float) -> float:
        waves = sum(amplitude * sin(frequency * u + phase) for amplitude, frequency, phase in self.sines)
        return waves + sum(value * u**power for power, value in enumerate(self.polynomial))


@dataclass(frozen=True, slots=True)
class Member:
    """One of many formulas that their `family` can work out together. Its piece must not be mapped."""

    # Takes positions, and a member's number for each.
    family: Callable[[Floats, Indices], Floats]
    number: int
    # Every so many of the usual samples are enough for it: 1, 2, 4, 8 or 16.
    stride: int = 1

    def __call__(self, u: Floats) -> Floats:
        return self.family(u, np.full(len(u), self.number))


STILL = Wave([0.0])
RAMP = Wave([0.0, 1.0])


@dataclass(frozen=True, slots=True)
class Piece:
    """`level + gain * formula((x - origin) * rate)` from `start` to `end`, continuous through acceleration."""

    start: float
    end: float
    formula: Formula
    origin: float = 0.0
    rate: float = 1.0
    level: float = 0.0
    gain: float = 1.0
    # Places, in the formula's own variable, between which the formula is simple: a spline's knots.
    knots: Floats | None = None

    @property
    def is_dwell(self) -> bool:
        return self.formula is STILL

    def __call__(self, x: Floats) -> Floats:
        if self.formula is STILL:
            values = np.zeros((4, len(x)))
            values[0] = self.level
            return values
        gain, rate = self.gain, self.rate
        values = self.formula((x - self.origin) * rate) * (
            (gain,),
            (gain * rate,),
            (gain * rate**2,),
            (gain * rate**3,),
        )
        values[0] += self.level
        return values

    def mapped(self, x0: float, dx: float, y0: float, dy: float) -> "Piece":
        """This piece moved so that (x, y) lands on (x0 + dx·x, y0 + dy·y). A negative `dx` mirrors it."""
        start, end = sorted((x0 + dx * self.start, x0 + dx * self.end))
        origin, level = x0 + dx * self.origin, y0 + dy * self.level
        return Piece(start, end, self.formula, origin, self.rate / dx, level, dy * self.gain, self.knots)

    def between(self, start: float, end: float) -> "Piece":
        start, end = max(start, self.start), min(end, self.end)
        knots = self.knots
        if knots is not None:
            first, stop = np.searchsorted(knots, sorted((x - self.origin) * self.rate for x in (start, end)))
            knots = knots[max(first - 1, 0) : stop + 1]
        return Piece(start, end, self.formula, self.origin, self.rate, self.level, self.gain, knots)

    def samples(self) -> Floats:
        """Places that bracket every extreme of anything smooth on this piece. They crowd toward its ends."""
        if self.is_dwell:
            return np.array([self.start, self.end])
        places = self.start + (self.end - self.start) * _CROWDED[:: getattr(self.formula, "stride", 1)]
        places[-1] = self.end
        if self.knots is None:
            return places
        knots = np.sort(self.origin + self.knots / self.rate)
        filled = np.interp(np.arange(0, len(knots) - 1, 0.25), np.arange(len(knots)), knots)
        places = np.union1d(places, filled[(filled > self.start) & (filled < self.end)])
        # Near twins would give an extreme a bracket with no width on one side.
        distinct = np.diff(places, prepend=-np.inf) > 1e-7 * (self.end - self.start)
        return np.append(places[distinct][:-1], self.end)


_CROWDED = (1 - np.cos(np.linspace(0, np.pi, 33))) / 2


def map_pieces(pieces: Sequence[Piece], x0: float, dx: float, y0: float, dy: float) -> list[Piece]:
    moved = [piece.mapped(x0, dx, y0, dy) for piece in pieces]
    return moved if dx > 0 else moved[::-1]


def cut_pieces(pieces: Sequence[Piece], start: float, end: float) -> list[Piece]:
    return [piece.between(start, end) for piece in pieces if min(piece.end, end) - max(piece.start, start) > 1e-12]


def split_at_reversals(piece: Piece) -> list[Piece]:
    """Parts that each move one way only."""
    places = piece.samples()
    places = np.interp(np.arange(0, len(places) - 0.75, 0.5), np.arange(len(places)), places)
    velocity = piece(places)[1]
    moving = np.abs(velocity) > 1e-7 * np.abs(velocity).max()
    places, rising = places[moving], velocity[moving] > 0
    turns = np.flatnonzero(rising[1:] != rising[:-1])

    def not_turned(x: Floats) -> Mask:
        return (piece(x.ravel())[1] > 0).reshape(x.shape) == rising[turns, None]

    low, _ = bisect(not_turned, places[turns], places[turns + 1], 1e-15, 32 if len(turns) < 20 else 2)
    return [piece.between(start, end) for start, end in pairwise([piece.start, *low.tolist(), piece.end])]


def derivatives(*functions: Callable[[Floats], Floats]) -> Formula:
    """A formula from a function and its first three derivatives."""
    return partial(_each_at, functions)


def _each_at(functions: Sequence[Callable[[Floats], Floats]], u: Floats) -> Floats:
    return np.array([function(u) for function in functions])
