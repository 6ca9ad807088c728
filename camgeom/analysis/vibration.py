"""The steady state of an elastic follower train: one mass on one spring, driven by the cam.

The error e, which is the mass's position less where it would rest at the same cam angle, obeys
e'' + 2·ζ·ωn·e' + ωn²·e = −gain·s'' in time. The motion is periodic, so each harmonic is solved for alone.
"""

from functools import cached_property
from math import pi, sqrt

import numpy as np

from camgeom.analysis.forces import load_of, moving_mass
from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.result import Response, Vibration
from camgeom.arrays import Floats, Points
from camgeom.motion.programme import Programme

_HARMONICS = 24
_SPEEDS = np.arange(10, 81) / 40


def _spectrum(programme: Programme, wanted: float) -> Points:
    """From at least `wanted` samples of s, and 32 in the shortest segment."""
    shortest = min(span.end - span.start for span in programme.spans)
    count = 2 ** int(np.ceil(np.log2(np.clip(max(wanted, 32 * programme.period / shortest), 4096, 2**16))))
    return np.fft.rfft(programme.at(np.arange(count) * programme.period / count).s)


def harmonics(programme: Programme) -> tuple[float, ...]:
    spectrum = _spectrum(programme, 0)
    return tuple((np.abs(spectrum[1 : _HARMONICS + 1]) / (len(spectrum) - 1)).round(12).tolist())


class ElasticTrain:
    def __init__(self, mechanism: Mechanism) -> None:
        load = load_of(mechanism)
        assert load.stiffness and mechanism.speed
        self.programme, self.speed, self.ratio = mechanism.programme, mechanism.speed, load.damping_ratio
        self.natural = sqrt((load.stiffness + load.spring_rate) / moving_mass(mechanism))
        self.gain = load.stiffness / (load.stiffness + load.spring_rate)
        self.spectrum = self.gain * _spectrum(self.programme, 64 * self.natural / self.speed)
        self.thetas = np.linspace(0, self.programme.period, 2 * len(self.spectrum) - 1)
        pieces = self.programme.pieces
        self.dwell_starts = [piece.start for piece in pieces if piece.is_dwell]

    def _steady_state(self, speed: float) -> tuple[Floats, Floats]:
        """The error and its rate over ωn, at each of `thetas`."""
        tuning = np.arange(len(self.spectrum)) * speed / self.natural
        # An undamped train exactly on a resonance has no steady state; this keeps it huge but finite.
        error = self.spectrum * tuning**2 / (1 - tuning**2 + 2j * max(self.ratio, 1e-12) * tuning)
        values = np.fft.irfft([error, 1j * tuning * error])
        return np.append(values[0], values[0, 0]), np.append(values[1], values[1, 0])

    @cached_property
    def _running_error(self) -> Floats:
        return self._steady_state(self.speed)[0]

    def error_at(self, theta: Floats) -> Floats:
        return np.interp(theta, self.thetas, self._running_error)

    def response(self, speed: float) -> Response:
        error, rate = self._steady_state(speed)
        residual = None
        if self.dwell_starts and self.ratio < 1:
            position, velocity = (np.interp(self.dwell_starts, self.thetas, values) for values in (error, rate))
            residual = float(np.hypot(position, (velocity + self.ratio * position) / sqrt(1 - self.ratio**2)).max())
        return Response(speed * 30 / pi, float(np.abs(error).max()), residual)

    def summary(self) -> Vibration:
        speeds = tuple(self.response(share * self.speed) for share in _SPEEDS.tolist())
        return Vibration(self.natural / (2 * pi), self.response(self.speed), speeds)
