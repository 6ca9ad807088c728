"""The steady state of an elastic follower train: one mass on one spring, driven by the cam and the working forces.

With the mass at y = gain·s + u, m·u'' + c·u' + (k + rate)·u = −m·gain·s'' − damping·y' − force in time. The motion is
periodic, so each harmonic is solved for alone. The error is y less where the mass would rest at the same cam angle.
"""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from math import log, pi, sqrt

import numpy as np

from camgeom.dynamics.forces import Effort, gearing, load_of, moving_mass, on_the_arm, steady_at_tool
from camgeom.model.mechanism import Mechanism
from camgeom.motion.programme import MotionProgramme, Samples
from camgeom.results.result import Response, Vibration
from camgeom.support.arrays import Floats, Points
from camgeom.support.lazy import cached_property
from camgeom.support.roots import bisect

_HARMONICS = 24
_MOST_DWELLS = 100
_SPEEDS = np.arange(10, 81) / 40
_MOST_SAMPLES = 2**16


@lru_cache(maxsize=8)
def _spectra(programme: MotionProgramme, count: int) -> tuple[Points, Points]:
    """Of s, and of the working force. That has steps, so each of its samples is a mean."""
    step = programme.period / count
    lifts, (first, slope) = np.fft.rfft(programme.at(np.arange(count) * step).s), programme.force_lines
    if not programme.force_lines.any():
        return lifts, np.zeros(len(lifts))
    widths, edges = np.diff(programme.starts, append=programme.period), (np.arange(count) + 0.5) * step
    piece, before = (
        np.searchsorted(programme.starts, edges) - 1,
        np.append(0, np.cumsum((first + slope * widths / 2) * widths)),
    )
    into = edges - programme.starts[piece]
    summed = before[piece] + (first[piece] + slope[piece] * into / 2) * into
    return lifts, np.fft.rfft(np.diff(summed, prepend=summed[-1] - before[-1]) / step)


def _count(programme: MotionProgramme, wanted: float) -> int:
    """At least `wanted` samples, and 32 in the shortest segment."""
    shortest = min(span.end - span.start for span in programme.spans if span.pieces)
    return 2 ** int(np.ceil(np.log2(np.clip(max(wanted, 32 * programme.period / shortest), 4096, _MOST_SAMPLES))))


def harmonics(programme: MotionProgramme) -> tuple[float, ...]:
    spectrum = _spectra(programme, _count(programme, 0))[0]
    return tuple((np.abs(spectrum[1 : _HARMONICS + 1]) / (len(spectrum) - 1)).round(12).tolist())


def train_of(mechanism: Mechanism) -> "ElasticTrain | None":
    load, programme = load_of(mechanism), mechanism.output_motion
    if not (load.stiffness and mechanism.speed) or programme.drops:
        return None
    rate = 0.0 if load.spring_on_arm else load.spring_rate
    sizes = load.stiffness, rate, moving_mass(mechanism), load.damping, load.damping_ratio
    return _remembered(ElasticTrain(programme, mechanism.wanted, mechanism.speed, *sizes))


def elastic_effort(mechanism: Mechanism, train: "ElasticTrain", motion: Samples) -> Floats:
    """On the follower. A linkage's give is taken to be at its tool's end, so that the train is linear."""
    force = train.force_at(motion.theta, steady_at_tool(mechanism))
    if not mechanism.linkage:
        return force
    return gearing(mechanism, motion.s).leverage * force + on_the_arm(mechanism, motion).total(train.speed)


@lru_cache(maxsize=4)
def _remembered(train: "ElasticTrain") -> "ElasticTrain":
    """A search tries many sizes of cam under one train."""
    return train


@dataclass(frozen=True)
class ElasticTrain:
    """Speeds are in radians a second."""

    programme: MotionProgramme
    # What the mass is to do, if the cam is corrected for it.
    wanted: MotionProgramme | None
    speed: float
    stiffness: float
    rate: float
    mass: float
    damping: float
    ratio: float

    @property
    def natural(self) -> float:
        return sqrt((self.stiffness + self.rate) / self.mass)

    @property
    def gain(self) -> float:
        """At rest, the share of the lift that reaches the mass, and of its load that reaches the cam."""
        return self.stiffness / (self.stiffness + self.rate)

    @cached_property
    def count(self) -> int:
        return _count(self.programme, 64 * self.natural / self.speed)

    @cached_property
    def grid(self) -> Samples:
        """Dense enough to bracket each peak of the ringing."""
        return self.programme.dense(int(np.clip(8 * self.natural / self.speed, 360, _MOST_SAMPLES / 8)))

    def _steady_state(self, speed: float, count: int, slowest: float = 0.0) -> tuple[Points, Floats]:
        """The spectrum of u, and each harmonic's frequency over the natural one.

        Below `slowest`, the ringing is too quick for the samples. It is stretched to fit, and keeps its size.
        """
        (lifts, force), orders = _spectra(self.programme, count), np.arange(count // 2 + 1)
        frequency, tuning = orders * speed, orders * (max(speed, slowest) / self.natural)
        drive = (self.mass * frequency - 1j * self.damping) * frequency * self.gain * lifts - force
        # An undamped train exactly on a resonance has no steady state; this keeps it huge but finite.
        ratio = max(self.ratio, 1e-12) + self.damping / (2 * self.mass * self.natural)
        return drive / ((self.stiffness + self.rate) * (1 - tuning**2 + 2j * ratio * tuning)), tuning

    def _contact(self, speed: float, count: int, samples_a_ring: int) -> Floats:
        """The force on the cam at even steps, but for the preload's and the weight's."""
        deflection, tuning = self._steady_state(speed, count, self.natural * samples_a_ring / count)
        spring = self.stiffness + 2j * self.ratio * tuning * (self.stiffness + self.rate)
        return np.fft.irfft(self.rate * self.gain * _spectra(self.programme, count)[0] - spring * deflection)

    @cached_property
    def _running_force(self) -> Floats:
        return self._contact(self.speed, self.count, 64)

    def force_at(self, theta: Floats, steady: float) -> Floats:
        """Between cam and train. `steady` is the preload and the weight."""
        return self.gain * steady + _between(self._running_force, theta / self.programme.period)

    def jump_speed(self, mechanism: Mechanism, below: float) -> float | None:
        """The least speed under `below` at which the cam's effort reaches 0, which a resonance can do in a band."""
        count, steady = min(self.count, max(_count(self.programme, 0), 8192)), self.gain * steady_at_tool(mechanism)

        @cache
        def arm(samples: int) -> tuple[Effort, Floats]:
            motion = mechanism.programme.at(np.arange(samples) * self.programme.period / samples)
            return on_the_arm(mechanism, motion), gearing(mechanism, motion.s).leverage

        def with_the_arm(force: Floats, speed: float) -> Floats:
            return force + arm(len(force))[0].total(speed) / arm(len(force))[1] if mechanism.linkage else force

        def holds(speeds: Floats) -> Floats:
            forces = (
                with_the_arm(self._running_force if speed == self.speed else self._contact(speed, count, 16), speed)
                for speed in speeds.ravel().tolist()
            )
            return np.array([steady + force.min() >= -1e-9 * abs(force.max()) for force in forces])

        # A resonance multiplies inertia by less than 1/ζ, and is 2ζ wide. A step in force rings at any speed.
        ratio = max(self.ratio, 0.01)
        lowest = below / sqrt(2 + 1 / ratio)
        speeds = np.geomspace(lowest, below, int(log(below / lowest) / min(ratio / 2.5, 0.02)))
        good = 0.0
        for speed in np.union1d([lowest / 100, lowest / 10, lowest / 3, min(self.speed, below)], speeds).tolist():
            if not holds(np.array([speed]))[0]:
                return good and float(bisect(holds, good, speed, 1e-6 * speed)[0][0])
            good = speed
        return None

    @cached_property
    def forces_below(self) -> Floats:
        """Rows of a speed, and the least and largest force as in `_contact`, from a quarter of its speed up."""
        count = min(self.count, max(_count(self.programme, 0), 8192))
        speeds = self.speed * np.geomspace(0.25, 1, 57)
        return np.array([(speed, (force := self._contact(speed, count, 16)).min(), force.max()) for speed in speeds])

    @cached_property
    def position_error(self) -> tuple[float, float]:
        """The farthest that the mass is from where the segments put it, but for the preload's share; and its theta."""
        thetas = np.arange(self.count) * self.programme.period / self.count
        deflection = np.fft.irfft(self._steady_state(self.speed, self.count, self.natural * 16 / self.count)[0])
        errors = np.abs(
            deflection + self.gain * self.programme.at(thetas).s - (self.wanted or self.programme).at(thetas).s
        )
        return float(errors.max()), float(thetas[errors.argmax()])

    @cached_property
    def _at_dwells(self) -> tuple[Points, Floats]:
        """A row for each dwell, which takes a spectrum to its value where that starts; and the working force there."""
        programme = self.programme
        pieces = np.flatnonzero([piece.is_dwell for piece in programme.pieces])[:_MOST_DWELLS]
        rows = np.exp(1j * np.outer(programme.starts[pieces], np.arange(self.count // 2 + 1))) * (2 / self.count)
        rows[:, 0] /= 2
        return rows, programme.force_lines[0][pieces]

    @cached_property
    def _at_rest(self) -> Floats:
        """What the error is more than u, at even steps."""
        motion = self.programme.at(np.arange(self.count) * self.programme.period / self.count)
        missed = 0.0 if self.wanted is None else self.gain * motion.s - self.wanted.at(motion.theta).s
        return self.programme.working_force(motion.piece, motion.theta) / (self.stiffness + self.rate) + missed

    @cached_property
    def _running_error(self) -> Floats:
        return np.fft.irfft(self._steady_state(self.speed, self.count)[0]) + self._at_rest

    def error_at(self, theta: Floats) -> Floats:
        return _between(self._running_error, theta / self.programme.period)

    def response(self, speed: float) -> Response:
        (deflection, tuning), (rows, force) = self._steady_state(speed, self.count), self._at_dwells
        residual = None
        if len(rows) and self.ratio < 1:
            position = (rows @ deflection).real + force / (self.stiffness + self.rate)
            velocity = -(rows @ (tuning * deflection)).imag
            residual = float(np.hypot(position, (velocity + self.ratio * position) / sqrt(1 - self.ratio**2)).max())
        return Response(speed * 30 / pi, float(np.abs(np.fft.irfft(deflection) + self._at_rest).max()), residual)

    def _over_speeds(self) -> tuple[Response, ...]:
        return tuple(self.response(share * self.speed) for share in _SPEEDS.tolist())

    def summary(self) -> Vibration:
        plain = replace(self, programme=self.wanted, wanted=None)._over_speeds() if self.wanted else ()
        return Vibration(self.natural / (2 * pi), self.response(self.speed), self._over_speeds(), plain)


def _between(samples: Floats, share: Floats) -> Floats:
    """At a share of the cycle that they fill."""
    place = share * len(samples)
    before = np.floor(place).astype(int)
    first, second = samples[before % len(samples)], samples[(before + 1) % len(samples)]
    return first + (place - before) * (second - first)
