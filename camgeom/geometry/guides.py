"""How the follower's body moves with s, and how the cam moves with theta."""

from dataclasses import dataclass
from math import pi

import numpy as np

from camgeom.support.arrays import Floats, Numbers, Points

RADIAN = pi / 180


@dataclass(frozen=True)
class Slide:
    """A body that moves by s along +y."""

    # Radians that the body turns anticlockwise for each unit of s.
    spin = 0.0

    def carry(self, point: Numbers, s: Floats) -> tuple[Points, Numbers, Numbers]:
        """Where the body's `point` is at `s`, with its first two derivatives by s."""
        return point + 1j * s, 1j, 0.0

    def turn(self, s: Floats) -> Numbers:
        return 1.0


@dataclass(frozen=True)
class Pivot:
    """A body that swings clockwise by s degrees about `centre`."""

    centre: Numbers
    spin = -RADIAN

    def carry(self, point: Numbers, s: Floats) -> tuple[Points, Numbers, Numbers]:
        arm = (point - self.centre) * self.turn(s)
        return self.centre + arm, 1j * self.spin * arm, -(self.spin**2) * arm

    def turn(self, s: Floats) -> Numbers:
        return np.exp(1j * self.spin * s)


Guide = Slide | Pivot


@dataclass(frozen=True)
class Rotation:
    """A cam that turns about the origin, anticlockwise for `sense` +1."""

    sense: int
    # Radians that the cam turns for each unit of theta.
    spin = 1.0

    def relative(self, point: Points, velocity: Points, acceleration: Points) -> tuple[Points, Points]:
        """A moving point's velocity and acceleration as the cam sees them, along the fixed axes."""
        turning = 1j * self.sense
        return velocity - turning * point, acceleration - 2 * turning * velocity - point

    def turn(self, theta: Floats) -> Numbers:
        """The factor that takes a direction from the fixed frame to the cam's drawing."""
        return np.exp(-1j * self.sense * theta)

    def onto_cam(self, point: Points, theta: Floats) -> Points:
        return point * self.turn(theta)


@dataclass(frozen=True)
class Translation:
    """A cam that slides by `rate` for each unit of theta, to the left for `sense` +1."""

    sense: int
    rate: Numbers
    spin = 0.0

    def relative(self, point: Points, velocity: Points, acceleration: Points) -> tuple[Points, Points]:
        return velocity + self.sense * self.rate + 0 * point, acceleration

    def turn(self, theta: Floats) -> Numbers:
        return 1.0

    def onto_cam(self, point: Points, theta: Floats) -> Points:
        return point + self.sense * self.rate * theta


@dataclass(frozen=True)
class DrumSection(Translation):
    """A barrel cam, seen in a plane that is square to the roller's axis and lies `rate` from the barrel's axis.

    All of the metal in that plane moves across it at one speed, so the contact is that of a sliding cam. The wall's
    curvature is not, because the wall twists from one plane to the next. x is measured from over the barrel's axis.
    """


Drive = Rotation | Translation
