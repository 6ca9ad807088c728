"""Whether the spring keeps the follower on the cam. With an elastic train, the worse of the two models counts."""

from dataclasses import replace

import numpy as np

from camgeom.dynamics.forces import Effort, effort, load_of, spring_gearing
from camgeom.dynamics.vibration import elastic_effort, train_of
from camgeom.model.mechanism import Mechanism
from camgeom.motion.extremes import find_peaks
from camgeom.motion.programme import Samples
from camgeom.support.arrays import Floats
from camgeom.support.lazy import cached_property


class Spring:
    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism, self.load, self.train = mechanism, load_of(mechanism), train_of(mechanism)
        programme = mechanism.programme
        # How far the spring is ever stretched.
        self.stroke = (programme if self.load.spring_on_arm else mechanism.output_motion).highest
        # `pull` is how much more preload would hold the follower on.
        self.pull, self._preload, self._rate, self._slowness, self._slack = find_peaks(
            programme,
            None,
            lambda _, motion: list(
                np.max([self._needs(motion, stroke) for stroke in mechanism.cam_type.strokes], axis=0)
            ),
            self.train.grid if self.train else None,
        )
        self._steps = [
            step
            for step in programme.kinks
            if step.after < step.before and (self.load.mass or self.load.arm_inertia) and not step.slight
        ]
        # Steps down in velocity, which no spring can follow at speed.
        self.kicks = self._steps if mechanism.speed else []
        self.least_preload = None if self.kicks else max(self._preload.top()[0], 0.0)

    def _needs(self, motion: Samples, stroke: int) -> list[Floats]:
        load, stretch = self.load, spring_gearing(self.mechanism, motion.s)
        # All as the spring feels it.
        parts = Effort(*(part / stretch.leverage for part in effort(self.mechanism, motion, stroke)))
        others, static = parts.apart_from_spring(self.mechanism.speed or 0.0), parts.spring + parts.steady
        if train := self.train:
            elastic = elastic_effort(self.mechanism, train, motion) / stretch.leverage
            others = np.minimum(others, elastic / train.gain - parts.spring)
        needed = -(1 + load.margin) * others
        # The rigid force is quadratic in speed. This is one over the least speed at which it reaches zero.
        spread = parts.damping**2 - 4 * static * parts.inertia
        slowness = (np.sqrt(np.abs(spread)) - parts.damping) / np.maximum(2 * static, 1e-30) * (spread >= 0)
        rate = (needed - load.preload) / np.maximum(stretch.travel, 1e-12 * max(self.stroke, 1e-9))
        return [
            -parts.spring - others,
            needed - load.spring_rate * stretch.travel,
            np.clip(rate, 0, 1e15),
            np.clip(slowness, 0, 1e9),
            -static,
        ]

    @property
    def vibrates_off(self) -> bool:
        """Whether it is the elastic train that pulls away hardest."""
        pull, theta = self.pull.top()
        motion = self.mechanism.programme.at(np.array([theta]))
        rigid = (
            effort(self.mechanism, motion).total(self.mechanism.speed)
            / spring_gearing(self.mechanism, motion.s).leverage
        )
        return self.train is not None and bool(pull + rigid[0] > 1e-6 * abs(pull))

    @cached_property
    def jump_speed(self) -> float | None:
        """In the unit of speed that users see."""
        slowness = 1e9 if self._steps or self._slack.top()[0] > 1e-9 else self._slowness.top()[0]
        speed = 0.0 if slowness >= 1e9 else 1 / slowness if slowness > 1e-9 else None
        if self.train and speed != 0:
            elastic = self.train.jump_speed(self.mechanism, speed or 2 * self.train.speed)
            speed = speed if elastic is None else elastic
        return speed and speed * self.mechanism.notation.speed_unit[0]

    @cached_property
    def least_rate(self) -> float | None:
        rate, highest = self._rate.top()[0], self.stroke
        # No rate helps where the follower pulls away at s = 0.
        if self.kicks or rate * highest >= 1e6 * ((self.least_preload or 0) + self.load.spring_rate * highest + 1e-9):
            return None
        if not self.train:
            return rate
        # The rate retunes the train, and so moves its own answer a little.
        for _ in range(12):
            before, rate = (
                rate,
                Spring(replace(self.mechanism, load=replace(self.load, spring_rate=rate)))._rate.top()[0],
            )
            if abs(rate - before) <= 1e-5 * before:
                return max(rate, before)
            if rate > self.train.stiffness:
                break
        return None
