"""Whether the spring keeps the follower on the cam."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from camgeom.analysis.forces import effort, load_of
from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.motion_checks import smoothing_fix
from camgeom.analysis.result import Finding
from camgeom.analysis.survey import places
from camgeom.arrays import Floats
from camgeom.motion.extremes import Peaks, find_peaks
from camgeom.motion.programme import Samples, Step
from camgeom.units import plain, rounded_up


@dataclass(frozen=True)
class Spring:
    mechanism: Mechanism
    # How hard the follower pulls away from the cam.
    pull: Peaks
    # In the unit of speed that users see.
    jump_speed: float | None
    least_preload: float | None
    least_rate: float | None
    # Steps down in velocity, which no spring can follow at speed.
    kicks: list[Step]

    @classmethod
    def of(cls, mechanism: Mechanism) -> "Spring":
        load, programme, speed = load_of(mechanism), mechanism.programme, mechanism.speed or 0.0
        small = 1e-12 * max(programme.highest, 1e-9)

        def measure(motion: Samples) -> list[Floats]:
            parts = effort(mechanism, motion)
            others, static = parts.apart_from_spring(speed), parts.spring + parts.steady
            needed = -(1 + load.margin) * others
            # The force is quadratic in speed. This is one over the least speed at which it reaches zero.
            spread = parts.damping**2 - 4 * static * parts.inertia
            slowness = (np.sqrt(np.abs(spread)) - parts.damping) / np.maximum(2 * static, 1e-30) * (spread >= 0)
            rate = (needed - load.preload) / np.maximum(motion.s, small)
            return [
                -parts.spring - others,
                needed - load.spring_rate * motion.s,
                np.clip(rate, 0, 1e15),
                np.clip(slowness, 0, 1e9),
                -static,
            ]

        pull, preload, rate, slowness, slack = find_peaks(programme, measure)
        kicks = [step for step in programme.steps if step.order == 1 and step.after < step.before and load.mass]
        most = 1e9 if kicks or slack.top()[0] > 1e-9 else slowness.top()[0]
        jump_speed = 0.0 if most >= 1e9 else mechanism.speed_unit[0] / most if most > 1e-9 else None
        if kicks and speed:
            return cls(mechanism, pull, jump_speed, None, None, kicks)
        least_preload = max(preload.top()[0], 0.0)
        # No rate helps where the follower pulls away at s = 0.
        helps = rate.top()[0] * programme.highest < 1e6 * (least_preload + load.spring_rate * programme.highest + 1e-9)
        return cls(mechanism, pull, jump_speed, least_preload, rate.top()[0] if helps else None, [])

    def findings(self) -> Iterator[Finding]:
        mechanism, load, programme = self.mechanism, load_of(self.mechanism), self.mechanism.programme
        if self.kicks:
            thetas = [programme.starts[step.piece] for step in self.kicks]
            message = f"The follower leaves the cam at {mechanism.show_angle(thetas[0])}, where velocity steps down."
            yield Finding(
                "lift-off", "error", tuple(map(programme.angle, thetas)), message, smoothing_fix(programme, self.kicks)
            )
            return
        assert self.least_preload is not None
        pull, theta = self.pull.top()
        noise = 1e-9 * (np.abs(self.pull.value).max() + load.preload + load.spring_rate * programme.highest)
        unit = mechanism.units.torque if mechanism.follower.oscillating else mechanism.units.force
        if pull > noise:
            code, angles = "lift-off", places(programme, self.pull, self.pull.value > noise)
            message = (
                f"The follower leaves the cam at {mechanism.show_angle(theta)}: "
                f"the spring is {plain(pull)} {unit} short."
            )
        elif self.least_preload > load.preload + noise:
            code, angles = "spring-margin", (programme.angle(theta),)
            short = plain(self.least_preload - load.preload)
            message = f"The spring is {short} {unit} short of a margin of {plain(100 * load.margin)} %."
        else:
            return
        changes = [{"load.preload": rounded_up(self.least_preload, 4)}]
        cures = [f"A preload of {changes[0]['load.preload']:g} {unit}"]
        if self.least_rate is not None:
            changes.append({"load.spring_rate": rounded_up(self.least_rate, 4)})
            cures.append(f"a spring rate of {changes[1]['load.spring_rate']:g} {unit}/{mechanism.lift_unit}")
        slower = f" It jumps above {plain(self.jump_speed, 1)} {mechanism.speed_unit[1]}." if self.jump_speed else ""
        yield Finding(code, "error", angles, message + slower, f"{' or '.join(cures)} would hold it.", tuple(changes))
