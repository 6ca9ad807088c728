"""Numbers as people type them: 12.5, "3/8 in", "25,4 mm", "90°", "6.28 rad/s"."""

import re
import unicodedata
from collections.abc import Mapping
from math import isfinite, pi

from camgeom import limits
from camgeom.errors import DesignError

# Each table gives a unit's size in the table's own base unit.
LENGTHS = {
    **dict.fromkeys(("mm", "millimetre", "millimetres", "millimeter", "millimeters"), 1.0),
    **dict.fromkeys(("in", "inch", "inches", '"', "′′"), 25.4),
    **{"cm": 10.0, "m": 1000.0, "um": 0.001, "μm": 0.001, "thou": 0.0254, "ft": 304.8},
}
ANGLES = {
    **dict.fromkeys(("°", "deg", "degree", "degrees", "o"), 1.0),
    **dict.fromkeys(("rad", "radian", "radians"), 180 / pi),
}
TIMES = {**dict.fromkeys(("s", "sec", "second", "seconds"), 1.0), "ms": 0.001, "min": 60.0}
SPEEDS = {
    **dict.fromkeys(("rpm", "rev/min", "r/min", "1/min", "/min"), 1.0),
    **dict.fromkeys(("hz", "rev/s", "rps"), 60.0),
    **{"rad/s": 30 / pi, "deg/s": 1 / 6, "°/s": 1 / 6},
}

_QUANTITY = re.compile(
    r"(?P<sign>[-+]?)\s*"
    r"(?:(?:(?P<whole>\d+)[\s-]+)?(?P<top>\d+)\s*/\s*(?P<bottom>\d+)|(?P<decimal>(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+)?))"
    r"\s*(?P<unit>.*)",
    re.ASCII,
)


def parse_quantity(value: object, units: Mapping[str, float], size: float = 1.0) -> float:
    """`value` in a unit of `size`. A bare number is taken to be in that unit already."""
    if isinstance(value, str):
        number = _parse_text(value, units, size)
    elif isinstance(value, bool) or not hasattr(value, "__float__"):
        raise DesignError(f"needs a number, not {describe_value(value)}", "Write a number such as 12.5.")
    else:
        try:
            number = float(value)
        except (OverflowError, TypeError):
            number = float("inf")
    if not isfinite(number):
        raise DesignError(f"{number} is not a finite number", "Write a number such as 12.5.")
    if abs(number) > limits.LARGEST_NUMBER:
        raise DesignError(f"{number:g} is past the limit of {limits.LARGEST_NUMBER:g}", "Check the number's unit.")
    return number


def describe_value(value: object) -> str:
    if isinstance(value, Mapping | list | tuple):
        return "a table" if isinstance(value, Mapping) else "a list"
    return str(value).lower() if isinstance(value, bool) else f'"{value}"' if isinstance(value, str) else str(value)


def _parse_text(text: str, units: Mapping[str, float], size: float) -> float:
    # A space first, or 1½ would become 11/2.
    spaced = re.sub("[¼½¾⅛⅜⅝⅞]", r" \g<0>", text)
    clean = unicodedata.normalize("NFKC", spaced).replace("−", "-").replace("⁄", "/").strip().lower()
    match = _QUANTITY.fullmatch(clean)
    if not match or len(clean) > 100 or (match["bottom"] and not int(match["bottom"])):
        raise DesignError(f'"{text}" is not a number', "Write a number such as 12.5.")
    if match["top"]:
        number = int(match["whole"] or 0) + int(match["top"]) / int(match["bottom"])
    else:
        number = _parse_decimal(match["decimal"], text)
    unit = re.sub(r"[\s·*]", "", match["unit"]).rstrip(".")
    if unit and unit not in units:
        known = {factor: name for name, factor in reversed(list(units.items()))}
        fix = f"Use {', '.join(reversed(known.values()))} or a bare number." if units else "Write a bare number."
        raise DesignError(f'"{match["unit"]}" in "{text}" is not a unit for this value', fix)
    number = -number if match["sign"] == "-" else number
    return number * units[unit] / size if unit and units[unit] != size else number


def _parse_decimal(digits: str, text: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        fix = f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}."
        raise DesignError(f'the comma in "{text}" could mark decimals or thousands', fix)
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise DesignError(f'"{text}" is not a number', "Write it without thousands separators.") from None
