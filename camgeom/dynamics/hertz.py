"""Hertz's peak pressure, under a cylinder and under a crowned or spherical tip."""

from functools import cache, reduce

import numpy as np

from camgeom.geometry.surface import Contact, Surface
from camgeom.model.mechanism import Mechanism
from camgeom.motion.programme import Samples
from camgeom.support.arrays import Floats, Numbers


def stress_applies(mechanism: Mechanism) -> bool:
    follower = mechanism.follower
    shaped = mechanism.contact_width or follower.crown is not None
    return bool(mechanism.load and mechanism.contact_modulus and shaped) and follower.type != "knife"


def hertz_pressure(mechanism: Mechanism, surface: Surface, motion: Samples, contact: Contact, normal: Floats) -> Floats:
    """Return the peak pressure under the force `normal`, at the worst place along the line of contact.

    The load is taken to be spread evenly along that line. Through an undercut, the pressure is held finite.
    """
    length = mechanism.contacts.contact_length(surface, motion, mechanism.contact_width)
    pressures = (
        _pressure(mechanism, section, contact if section is surface else section.contact(motion), normal, length)
        for section in mechanism.contacts.sections_of(surface)
    )
    return reduce(np.maximum, pressures)


def _pressure(mechanism: Mechanism, surface: Surface, contact: Contact, normal: Floats, width: Numbers) -> Floats:
    follower, modulus = mechanism.follower, mechanism.contact_modulus
    assert modulus
    if surface.is_flat:
        along = 1 / np.maximum(contact.radius_of_curvature, 1e-9)
    else:
        # Two bodies that touch on a line have one relative curvature, which is the sum of all their principal ones.
        along = 1 / follower.radius
        for curvature in surface.principal_curvatures(contact):
            along = along + curvature / np.maximum(1 - surface.tip_radius * curvature, 1e-9)
    force, along = np.maximum(normal, 0), np.maximum(along, 0)
    if follower.crown is None:
        return np.sqrt(force / width * modulus * along / np.pi)
    return _elliptical(force, along + 1e-300, 1 / follower.crown, modulus, np.inf if width is None else width)


def _elliptical(force: Floats, along: Floats, across: Floats, modulus: float, width: Numbers) -> Floats:
    """`along` and `across` are the two bodies' summed curvatures, along the track and across it."""
    spreads, shapes, integrals = _ellipses()
    spread, mean = np.abs(np.log(along / across)), (along + across) / 2
    shape, integral = np.exp(np.interp(spread, spreads, shapes)), np.interp(spread, spreads, integrals)
    pressure = np.cbrt(3 * force * shape * (modulus * mean / integral) ** 2 / (2 * np.pi))
    reach = pressure * integral / (modulus * mean) / np.where(across < along, shape, 1)
    # An ellipse that runs off the track is made longer, until the part that is left carries the whole load.
    kept = np.minimum(width / 2 / (reach + 1e-300), 1)
    return pressure * np.sqrt((1 + kept**3 / 2) / (1.5 * kept))


@cache
def _ellipses() -> tuple[Floats, Floats, Floats]:
    """The log of the curvatures' ratio, the log of the contact's minor over its major axis, and its E(e)."""
    shapes = -np.linspace(0, 16, 16001)[1:]
    mean, other, lost = np.ones_like(shapes), np.exp(shapes), -np.expm1(2 * shapes) / 2
    # The complete elliptic integrals by Gauss's means, since SciPy takes longer to load than a check to run.
    for step in range(12):
        lost = lost + 2.0**step * ((mean - other) / 2) ** 2
        mean, other = (mean + other) / 2, np.sqrt(mean * other)
    second = np.pi / 2 / mean * (1 - lost)
    spreads = np.log(((1 - lost) * np.exp(-2 * shapes) - 1) / lost)
    return np.append(0, spreads), np.append(0, shapes), np.append(np.pi / 2, second)
