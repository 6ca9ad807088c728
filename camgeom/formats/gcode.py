"""G-code for GRBL, LinuxCNC and Fanuc controls."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.contour.lattice import Rounded, round_path
from camgeom.units import Units


@dataclass(frozen=True)
class Dialect:
    # For millimetres; inches get one more.
    decimals: int
    framed: bool = False
    # Without G64 P, LinuxCNC rounds corners off by any amount.
    blends: bool = False
    laser_on: str = "M3"

    def places(self, units: Units) -> int:
        return self.decimals + (units.length == "in")


DIALECTS = {"grbl": Dialect(4, laser_on="M4"), "linuxcnc": Dialect(4, blends=True), "fanuc": Dialect(3, framed=True)}


class Program:
    """Lines of G-code, written as the tool is moved."""

    def __init__(self, dialect: str, units: Units, tolerance: float, title: str, remarks: Iterable[str]) -> None:
        self.dialect, self.units, self.tolerance = DIALECTS[dialect], units, tolerance
        self.decimals = self.dialect.places(units)
        self.step = 10.0**-self.decimals
        # The farthest that rounding has moved any path.
        self.error = 0.0
        self.lines = ["%", "O0001"] if self.dialect.framed else []
        self._feed: float | None = None
        self._rounded: dict[Contour, Rounded] = {}
        # The first word keeps a name from being read as one of LinuxCNC's active comments, such as MSG.
        for remark in (f"CAM {title}", *remarks):
            self.comment(remark)
        self.lines.append(f"G17 {'G21' if units.length == 'mm' else 'G20'} G40 G90 G94")
        if self.dialect.blends:
            self.lines.append(f"G64 P{self.number(max(tolerance / 4, self.step))}")

    def number(self, value: float) -> str:
        """Always with a decimal point, without which a Fanuc reads microns, and never with an exponent."""
        return f"{round(value, self.decimals) + 0.0:.{self.decimals}f}".rstrip("0")

    def comment(self, text: str) -> None:
        """GRBL acts on some characters even in a comment."""
        plain = unicodedata.normalize("NFKD", text.upper().replace("Ø", "D")).encode("ascii", "ignore").decode()
        self.lines.append(f"({' '.join(re.sub('[^A-Z0-9.,=_-]', ' ', plain).split())[:70]})")

    def move(self, code: str, feed: float | None = None, **axes: float) -> None:
        words = [code, *(f"{axis}{self.number(value)}" for axis, value in axes.items())]
        if feed is not None and feed != self._feed:
            words.append(f"F{self.number(max(feed, self.step))}")
            self._feed = feed
        self.lines.append(" ".join(words))

    def forget_feed(self) -> None:
        self._feed = None

    def follow(self, path: Contour, feed: float, in_waste: bool = False) -> None:
        """From the path's start, where the tool must already be."""
        if path not in self._rounded:
            self._rounded[path] = round_path(path, self.step, self.tolerance, self.units.millimetres)
        points, centres, clockwise, error = self._rounded[path]
        self.error = max(self.error, 0 if in_waste else error)
        for start, end, centre, turn in zip(points[:-1].tolist(), points[1:].tolist(), centres.tolist(), clockwise):
            if np.isnan(centre):
                self.move("G1", feed, X=end.real, Y=end.imag)
            else:
                self.move(
                    "G2" if turn else "G3",
                    feed,
                    X=end.real,
                    Y=end.imag,
                    I=(centre - start).real,
                    J=(centre - start).imag,
                )

    def finish(self) -> bytes:
        return "\n".join([*self.lines, *(["M30", "%"] if self.dialect.framed else ["M2"]), ""]).encode("ascii")
