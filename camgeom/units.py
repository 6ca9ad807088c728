"""The two systems of units."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context


@dataclass(frozen=True)
class Units:
    length: str
    millimetres: float
    tolerance: float
    decimals: int

    def show(self, length: float) -> str:
        """A length with its unit, to a micron or a ten-thousandth of an inch but never rounded to nothing."""
        return f"{plain(length, self.decimals)} {self.length}"


MILLIMETRES = Units("mm", 1.0, 0.001, 3)
INCHES = Units("in", 25.4, 0.00004, 4)
UNITS = {"mm": MILLIMETRES, "in": INCHES}


def plain(value: float, decimals: int = 3) -> str:
    """A number for people: no trailing zeros, and two significant digits where `decimals` would lose it."""
    if abs(value) < 1e-12:
        return "0"
    if abs(value) < 10.0 ** (1 - decimals):
        return f"{value:.2g}"
    text = f"{value:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def degrees(angle: float) -> str:
    return f"{plain(round(angle, 4), 2)}°"


def rounded_up(value: float, digits: int) -> float:
    """The least number of `digits` significant digits that is not under `value`."""
    return float(Context(prec=digits, rounding=ROUND_CEILING).create_decimal(repr(float(value))))
