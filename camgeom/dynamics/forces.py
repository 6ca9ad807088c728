"""The forces on a follower, as functions of the motion."""

from typing import NamedTuple

import numpy as np

from camgeom.geometry.guides import RADIAN
from camgeom.geometry.surface import Contact, Surface
from camgeom.model.inputs import Load
from camgeom.model.mechanism import Mechanism
from camgeom.motion.programme import Samples
from camgeom.support.arrays import Floats, Numbers, Points

# A jammed follower would need an infinite force. The share of the normal force that moves it is held at this.
_JAMMED = 1e-3


class Effort(NamedTuple):
    """What presses the follower toward s = 0: forces, or torques on an arm. Rates are for 1 rad/s of the cam."""

    spring: Floats
    # Weight and working force.
    steady: Floats
    damping: Floats
    inertia: Floats

    def apart_from_spring(self, speed: float) -> Floats:
        return self.steady + self.damping * speed + self.inertia * speed**2

    def total(self, speed: float | None) -> Floats:
        return self.spring + self.apart_from_spring(speed or 0.0)


class Forces(NamedTuple):
    # Along the follower's travel, at the roller's centre or the contact; negative where it would leave the cam.
    travel: Floats
    normal: Floats
    side: Floats
    # On the camshaft, in force times length.
    torque: Floats
    # The share of the normal force that is left to move the follower once its guide has taken its friction.
    efficiency: Floats


def load_of(mechanism: Mechanism) -> Load:
    assert mechanism.load is not None
    return mechanism.load


def moving_mass(mechanism: Mechanism) -> float:
    """The effort at the tool for an acceleration of one unit of its travel a second squared."""
    units = mechanism.units
    return load_of(mechanism).mass * units.inertial * (RADIAN * units.torque_size if mechanism.tool_swings else 1)


class Gearing(NamedTuple):
    """Between s and the tool. With no linkage, the follower is the tool."""

    travel: Numbers
    # Its first two derivatives by s.
    ratio: Numbers = 1.0
    bend: Numbers = 0.0
    # The effort on the follower for a unit at the tool.
    leverage: Numbers = 1.0


def gearing(mechanism: Mechanism, s: Floats) -> Gearing:
    if not (linkage := mechanism.linkage):
        return Gearing(s)
    travel, ratio, bend, _ = linkage.travel(s)
    return Gearing(travel, ratio, bend, ratio * (1 if linkage.swings else mechanism.units.torque_size / RADIAN))


def spring_gearing(mechanism: Mechanism, s: Floats) -> Gearing:
    return Gearing(s) if load_of(mechanism).spring_on_arm else gearing(mechanism, s)


def spring_units(mechanism: Mechanism) -> tuple[str, str]:
    """Of its preload, and of its rate."""
    swings, units = mechanism.tool_swings or load_of(mechanism).spring_on_arm, mechanism.units
    return (units.torque, f"{units.torque}/°") if swings else (units.force, f"{units.force}/{units.length}")


def _arm_mass(mechanism: Mechanism) -> float:
    return load_of(mechanism).arm_inertia * mechanism.units.inertial * RADIAN * mechanism.units.torque_size


def mass_at_follower(mechanism: Mechanism, s: Floats) -> Numbers:
    """The effort for an acceleration of one unit of s a second squared, from rest."""
    gears = gearing(mechanism, s)
    return _arm_mass(mechanism) + gears.leverage * gears.ratio * moving_mass(mechanism)


def steady_at_tool(mechanism: Mechanism) -> float:
    load = load_of(mechanism)
    return weight_of(mechanism) + (0 if load.spring_on_arm else load.preload)


def on_the_arm(mechanism: Mechanism, motion: Samples) -> Effort:
    """What does not come through a linkage."""
    load, zero = load_of(mechanism), np.zeros(1)
    spring = load.preload + load.spring_rate * motion.s if load.spring_on_arm else zero
    return Effort(spring, zero, zero, _arm_mass(mechanism) * motion.a)


def weight_of(mechanism: Mechanism) -> float:
    load = load_of(mechanism)
    return load.weight * load.mass * mechanism.units.gravity


def effort(mechanism: Mechanism, motion: Samples, stroke: int = 1) -> Effort:
    """`stroke` is −1 while the cam runs back through its programme."""
    load, (_, ratio, bend, leverage) = load_of(mechanism), gearing(mechanism, motion.s)
    steady = leverage * (mechanism.programme.working_force(motion.piece, motion.theta) + weight_of(mechanism))
    inertia = _arm_mass(mechanism) * motion.a + leverage * moving_mass(mechanism) * (
        ratio * motion.a + bend * motion.v**2
    )
    stretch = spring_gearing(mechanism, motion.s)
    spring = stretch.leverage * (load.preload + load.spring_rate * stretch.travel)
    return Effort(spring, steady, load.damping * stroke * leverage * ratio * motion.v, inertia)


def overhang(mechanism: Mechanism, pitch: Points) -> Floats:
    """From a roller's centre to the guide, which stands beyond the first follower."""
    guide = np.imag(mechanism.surfaces[0].tip.anchor) + load_of(mechanism).overhang
    return np.maximum(guide - pitch.imag, 0)


def forces(
    mechanism: Mechanism, surface: Surface, motion: Samples, contact: Contact, work: Floats, stroke: int
) -> Forces:
    """`work` is the whole effort that the cam must meet."""
    load = load_of(mechanism)
    if mechanism.follower.oscillating:
        work = work * RADIAN / mechanism.units.torque_size
    cosine, sine = np.cos(contact.pressure_angle), np.abs(np.sin(contact.pressure_angle))
    efficiency = np.ones_like(cosine)
    if load.friction:
        # The guide's two ends take the side thrust and its moment, and each rubs against the motion.
        moment = np.abs(contact.along_face) if surface.is_flat else sine * overhang(mechanism, contact.pitch)
        pushing = stroke * mechanism.programme.heading[motion.piece] * np.sign(contact.normal_ratio)
        efficiency = 1 - pushing * load.friction * (sine + 2 * moment / load.guide_length) / cosine
    normal = work / (contact.normal_ratio * np.maximum(efficiency, _JAMMED))
    travel = normal * cosine * np.sign(contact.normal_ratio)
    return Forces(travel, normal, normal * sine, normal * contact.normal_ratio * motion.v, efficiency)


def roller_turns(mechanism: Mechanism, surface: Surface, motion: Samples, contact: Contact) -> Floats:
    """Radians that the roller turns on its pin for each unit of theta, if it does not slip."""
    rolling = surface.drive.sense * (
        surface.drive.spin - surface.side * contact.relative_speed / mechanism.follower.radius
    )
    return np.abs(rolling - surface.guide.spin * motion.v)
