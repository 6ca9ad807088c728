"""What a sheet is drawn with. Places are in mm on the paper, from its lower left corner."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from reportlab.pdfbase.pdfmetrics import stringWidth

from camgeom.contour.contour import Contour
from camgeom.report.paper.pen import BOLD, FONT, font_runs, register_fonts

Style = Literal["outline", "thin", "centre", "border", "filled"]
# The height of a capital, as a share of the font's size.
CAPITAL = 0.73
SMALL, BODY, LARGE = 1.5, 1.9, 2.4


class Stroke(NamedTuple):
    contour: Contour
    style: Style = "thin"


class Words(NamedTuple):
    # On the baseline: at the start for an `anchor` of 0, the middle for 0.5, and the end for 1.
    place: complex
    text: str
    height: float = BODY
    anchor: float = 0.0
    bold: bool = False
    upright: bool = False

    @property
    def width(self) -> float:
        return width_of(self.text, self.height, self.bold)


class Hatching(NamedTuple):
    # A shapely region.
    region: Any


@dataclass(frozen=True)
class Dimension:
    """What CAD needs to measure it afresh, and the ink that shows it."""

    # A diameter is held from the centre to the circle.
    type: Literal["across", "upright", "diameter"]
    start: complex
    end: complex
    # Where its line passes, and its text with <> for the figure.
    through: complex
    text: str
    ink: list[Stroke | Words]


class Leader(NamedTuple):
    # From its arrow to the end of its shelf.
    points: list[complex]


Ink = Stroke | Words | Hatching | Dimension | Leader


@dataclass
class Sheet:
    size: complex
    # Where the part's origin lies, and how many mm of paper stand for each of its units.
    origin: complex = 0j
    scale: float = 1.0
    # For a print: how many bars of what length show that it is to scale, and what they add up to.
    ruler: tuple[int, float, str] = (0, 0.0, "")
    ink: list[Ink] = field(default_factory=list)
    # For whoever asked for it.
    notes: list[str] = field(default_factory=list)


@lru_cache(maxsize=4096)
def width_of(text: str, height: float = BODY, bold: bool = False) -> float:
    register_fonts()
    return sum(float(stringWidth(run, font, height / CAPITAL)) for font, run in font_runs(text, BOLD if bold else FONT))


def wrapped(text: str, width: float, height: float = BODY, bold: bool = False) -> list[str]:
    """A word that is longer than a line is broken."""
    lines = [""]
    for word in text.split():
        if width_of(joined := f"{lines[-1]} {word}".strip(), height, bold) <= width:
            lines[-1] = joined
            continue
        lines += [""] if lines[-1] else []
        for letter in word:
            lines += [""] if width_of(lines[-1] + letter, height, bold) > width else []
            lines[-1] += letter
    return lines


def line(*points: complex, style: Style = "thin") -> Stroke:
    return Stroke(Contour.through(points), style)


def box(low: complex, high: complex, style: Style = "thin") -> Stroke:
    return Stroke(Contour.rectangle(low, high), style)


def arrowhead(tip: complex, heading: complex, length: float = 2.4, spread: float = 0.17) -> Stroke:
    back = length * heading / abs(heading)
    return Stroke(
        Contour.through([tip, tip - back * (1 + spread * 1j), tip - back * (1 - spread * 1j)], True), "filled"
    )
