"""Fonts, and drawing contours on a PDF page at a true scale."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from xml.sax.saxutils import escape

import matplotlib
import numpy as np
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from camgeom.contour.contour import Contour

FONT, BOLD = "DejaVuSans", "DejaVuSans-Bold"
# DejaVu has no East Asian scripts. These fonts are supplied by the PDF's reader.
_OTHER_SCRIPTS = {"STSong-Light": "[\u3000-\u9fff\uff00-\uffef]+", "HYGothic-Medium": "[\uac00-\ud7af]+"}


@cache
def register_fonts() -> None:
    for name in (FONT, BOLD):
        pdfmetrics.registerFont(TTFont(name, str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf"))))
    pdfmetrics.registerFontFamily(FONT, normal=FONT, bold=BOLD)


def markup(text: str) -> str:
    """`text` for a Paragraph, where it stays text."""
    text = escape(text)
    for font, letters in _OTHER_SCRIPTS.items():
        text, found = re.subn(letters, rf'<font name="{font}">\g<0></font>', text)
        if found:
            pdfmetrics.registerFont(UnicodeCIDFont(font))
    return text


@dataclass(frozen=True)
class Pen:
    """Puts the design's origin at `origin` on the page, with `scale` points to each of its units."""

    canvas: Canvas
    origin: complex = 0
    scale: float = 1.0

    def at(self, point: complex) -> complex:
        return self.origin + self.scale * point

    def draw(self, contour: Contour, width: float, dashes: tuple[float, ...] = (), filled: bool = False) -> None:
        points = contour.moved(self.scale, self.origin).flattened(0.01).points.tolist()
        path = self.canvas.beginPath()
        path.moveTo(points[0].real, points[0].imag)
        for point in points[1:]:
            path.lineTo(point.real, point.imag)
        if contour.closed:
            path.close()
        self.canvas.setLineWidth(width)
        self.canvas.setLineJoin(1)
        self.canvas.setDash(list(dashes))
        self.canvas.drawPath(path, fill=filled)

    def arrowhead(self, tip: complex, heading: complex, length: float = 7, spread: float = 0.2) -> None:
        back = length / self.scale * heading / abs(heading)
        self.draw(Contour.through(tip - back * np.array([0, 1 + spread * 1j, 1 - spread * 1j]), True), 0.2, filled=True)

    def write(self, place: complex, text: str, size: float = 8, anchor: float = 0, font: str = FONT) -> None:
        """`place` is on the page. `anchor` is 0 to start there, 0.5 to centre and 1 to end there."""
        self.canvas.setFont(font, size)
        self.canvas.drawString(place.real - anchor * pdfmetrics.stringWidth(text, font, size), place.imag, text)
