"""Leaders and dimensions, as a drawing asks for them."""

from typing import NamedTuple


class Callout(NamedTuple):
    """Words on a drawing, and the point that their leader touches."""

    point: complex
    lines: list[str]
    # If the first line is the radius or the diameter of a circle: its centre. The leader may then touch it anywhere.
    centre: complex | None = None


class Extent(NamedTuple):
    """A dimension along x or y, between two points of a view. `side` points to where it stands: ±1 or ±1j."""

    start: complex
    end: complex
    side: complex
    prefix: str = ""
    suffix: str = ""
