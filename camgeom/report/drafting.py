"""The leaders and the dimensions that a drawing needs, before they are placed on a page."""

from typing import NamedTuple


class Callout(NamedTuple):
    """Words on a drawing, and the point that their leader touches."""

    point: complex
    lines: list[str]
    # The circle's centre, if the first line gives a radius or a diameter. The leader may touch that circle anywhere.
    centre: complex | None = None


class Extent(NamedTuple):
    """A dimension along x or y between two points of a view.

    `side` is the side of the view on which the dimension line is drawn: ±1 for right or left, ±1j for above or below.
    """

    start: complex
    end: complex
    side: complex
    prefix: str = ""
    suffix: str = ""
