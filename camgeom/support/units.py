"""The two systems of units."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from math import isfinite

import numpy as np

from camgeom.support.arrays import Numbers

_GRAVITY_MM = 9806.65


@dataclass(frozen=True)
class Units:
    length: str
    millimetres: float
    tolerance: float
    decimals: int
    force: str
    torque: str
    stress: str
    power: str
    flywheel: str
    # The force that gives a unit of mass a unit of length a second squared.
    inertial: float
    # The torque of a unit of force at a unit of length, and the power of that at a radian a second.
    torque_size: float
    power_size: float
    # A flywheel's unit of inertia, in mass times length squared.
    flywheel_size: float

    @property
    def gravity(self) -> float:
        """The weight of a unit of mass."""
        return self.inertial * _GRAVITY_MM / self.millimetres

    def stock_size(self, length: Numbers) -> Numbers:
        """Rounded up to a whole millimetre, or to a twentieth of an inch."""
        step = 1.0 if self.length == "mm" else 0.05
        return np.ceil(length / step - 1e-9) * step

    def show(self, length: float) -> str:
        """A length with its unit, to a micron or a ten-thousandth of an inch but never rounded to nothing."""
        return f"{plain(length, self.decimals)} {self.length}"


MILLIMETRES = Units("mm", 1.0, 0.001, 3, "N", "N·m", "MPa", "W", "kg·m²", 1e-3, 1e-3, 1e-3, 1e6)
INCHES = Units("in", 25.4, 0.00004, 4, "lbf", "lbf·in", "psi", "hp", "lb·in²", 25.4 / _GRAVITY_MM, 1, 1 / 6600, 1)
UNITS = {"mm": MILLIMETRES, "in": INCHES}


def plain(value: float, decimals: int = 3) -> str:
    """A number for people: no trailing zeros, and two significant digits where `decimals` would lose it."""
    if abs(value) < 1e-12:
        return "0"
    if abs(value) < 10.0 ** (1 - decimals):
        return f"{Decimal(f'{value:.2g}'):f}" if abs(value) >= 1e-7 else f"{value:.2g}"
    text = f"{value:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def significant(value: float, digits: int) -> str:
    """Return a number with at most `digits` significant digits, and with a power of ten from ten million up."""
    rounded = float(f"{value:.{digits}g}")
    if abs(rounded) >= 1e7 and isfinite(rounded):
        mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
        return f"{plain(float(mantissa), digits)}e{int(exponent)}"
    return plain(rounded, 3)


def degrees(angle: float) -> str:
    return f"{plain(round(angle, 4), 2)}°"


def rounded_up(value: float, digits: int) -> float:
    """The least number of `digits` significant digits that is not under `value`."""
    return float(Context(prec=digits, rounding=ROUND_CEILING).create_decimal(repr(float(value))))


def rounded_down(value: float, digits: int) -> float:
    return -rounded_up(-value, digits)
