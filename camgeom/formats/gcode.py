"""G-code for GRBL, LinuxCNC and Fanuc controls."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from zlib import crc32

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.contour.lattice import Rounded, round_path
from camgeom.support.arrays import Floats
from camgeom.support.text import in_ascii
from camgeom.support.units import Units


@dataclass(frozen=True)
class Dialect:
    # For millimetres; inches get one more.
    decimals: int
    modes: str
    # The blocks that take Z to the top of its travel, if it changes tools.
    home: tuple[str, ...] = ()
    # The tool to change to if none is named.
    usual_tool: int | None = None
    # Seconds that the program must wait for the spindle.
    spindle_wait: float = 3.0
    waits_in_milliseconds: bool = False
    framed: bool = False
    # Without G64 P, LinuxCNC rounds corners off by any amount.
    blends: bool = False
    laser_on: str = "M3"
    # In inverse time, the control raises a slower feed of X, Y and Z to this, in the program's length a minute.
    least_feed: float = 0.0

    def places(self, units: Units) -> int:
        return self.decimals + (units.length == "in")


DIALECTS = {
    "grbl": Dialect(4, "G17 G40 G90 G94", laser_on="M4"),
    "linuxcnc": Dialect(4, "G17 G40 G80 G90 G91.1 G94", ("G53 G0 Z0.",), blends=True, least_feed=0.1),
    "fanuc": Dialect(3, "G17 G40 G49 G80 G90 G94", ("G91 G28 Z0.", "G90"), 1, 0.0, True, framed=True),
}


class GcodeWriter:
    """Lines of G-code, written as the tool is moved."""

    def __init__(self, dialect: str, units: Units, tolerance: float, title: str) -> None:
        self.dialect, self.units, self.tolerance = DIALECTS[dialect], units, tolerance
        self.decimals = self.dialect.places(units)
        self.step = 10.0**-self.decimals
        # The farthest that rounding has moved any path.
        self.error = 0.0
        self.lines: list[str] = []
        self._feed: float | None = None
        self._rounded: dict[Contour, Rounded] = {}
        # The first word keeps a name from being read as one of LinuxCNC's active comments, such as MSG.
        self.comment(f"CAM {title}")

    def number(self, value: float) -> str:
        """Always with a decimal point, without which a Fanuc reads microns, and never with an exponent."""
        return f"{round(value, self.decimals) + 0.0:.{self.decimals}f}".rstrip("0")

    def comment(self, text: str) -> None:
        """GRBL acts on some characters even in a comment."""
        plain = in_ascii(text.upper().replace("Ø", "D"))
        self.lines.append(f"({' '.join(re.sub('[^A-Z0-9.,=_-]', ' ', plain).split())[:70]})")

    def set_modes(self) -> None:
        """A Fanuc needs the unit in a block of its own."""
        self.lines += ["G21" if self.units.length == "mm" else "G20", self.dialect.modes]
        if self.dialect.blends:
            self.lines.append(f"G64 P{self.number(max(self.tolerance / 4, self.step))}")

    def wait(self, seconds: float) -> None:
        self.lines.append(
            f"G4 P{round(1000 * seconds) if self.dialect.waits_in_milliseconds else self.number(seconds)}"
        )

    def move(self, code: str, feed: float | None = None, **axes: float) -> None:
        words = [code, *(f"{axis}{self.number(value)}" for axis, value in axes.items())]
        if feed is not None and feed != self._feed:
            words.append(f"F{self.number(max(feed, self.step))}")
            self._feed = feed
        self.lines.append(" ".join(words))

    def forget_feed(self) -> None:
        self._feed = None

    def follow(
        self,
        path: Contour,
        feeds: Callable[[Floats], Floats],
        heights: tuple[float, float] = (0, 0),
        in_waste: bool = False,
    ) -> None:
        """From the path's start, where the tool must already be. `feeds` gives a feed for each curvature."""
        if path not in self._rounded:
            self._rounded[path] = round_path(path, self.step, self.tolerance, self.units.millimetres)
        points, centres, clockwise, curvatures, error = self._rounded[path]
        self.error = max(self.error, 0 if in_waste else error)
        sloping = heights[0] != heights[1]
        if len(points) < 2:
            if sloping:
                self.move("G1", float(feeds(np.zeros(1))[0]), Z=heights[1])
            return
        travelled = np.cumsum(np.abs(np.diff(points)))
        levels = heights[0] + (heights[1] - heights[0]) * travelled / travelled[-1]
        columns = points[:-1], points[1:], centres, clockwise, feeds(curvatures), levels
        for start, end, centre, turn, feed, z in zip(*(column.tolist() for column in columns)):
            axes = {"X": end.real, "Y": end.imag} | ({"Z": z} if sloping else {})
            if np.isnan(centre):
                self.move("G1", feed, **axes)
            else:
                self.move("G2" if turn else "G3", feed, **axes, I=(centre - start).real, J=(centre - start).imag)

    def finish(self, number: int | None, part: int | None) -> bytes:
        """With no `number`, a Fanuc program takes one from its text, so that it replaces no other in the control."""
        lines = [*self.lines, "M2"]
        if self.dialect.framed:
            # Builders keep the numbers from 8000. The second of two parts takes the next.
            first = number or 1000 + 2 * (crc32("".join(self.lines).encode()) % 3500)
            lines = ["%", f"O{first + (part or 1) - 1:04d} {self.lines[0]}", *self.lines[1:], "M30", "%"]
        return "\n".join([*lines, ""]).encode("ascii")
