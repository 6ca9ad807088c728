"""What the readers of drawings produce: paths of lines and arcs, each on a layer."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.support import caps
from camgeom.support.arrays import Floats, Points
from camgeom.support.errors import DesignError

# Splines and ellipses become chords that stray by this share of the drawing's size: 5 nm in 100 mm.
_SAG = 5e-8


# Added to the layer of a hatch's boundary, so that it is not joined to the lines that it was made from.
FILL = "\n"


class Transform(NamedTuple):
    """z goes to a·z + b·conj(z) + shift."""

    a: complex = 1
    b: complex = 0
    shift: complex = 0

    @classmethod
    def of_axes(cls, x: complex, y: complex, shift: complex) -> "Transform":
        """From where the unit vectors go."""
        return cls((x - 1j * y) / 2, (x + 1j * y) / 2, shift)

    def __call__(self, points: Points) -> Points:
        return self.a * points + self.b * np.conj(points) + self.shift


@dataclass
class Sketch:
    path: Path
    # Millimetres in one of the file's units, if it says.
    unit: float | None = None
    # Whether it is points measured on a curve, and not a drawn line.
    sampled: bool = False
    # Where its unit comes from, as "mm, as the file states".
    unit_source: str = ""
    # If it has no unit but is in pixels, whose size depends on who wrote it: how many are in one of its own units.
    pixels: float | None = None
    # Curves that are no edges, such as centre lines; and what else it holds that cannot be read, by kind.
    passed_over: list[Contour] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)
    # As "2:1", if its text names a scale that is not full size.
    drawn_scale: str = ""
    # What has been joined from its paths, by the slack and the layer that were asked for.
    joined: dict[tuple[float, str | None], Any] = field(default_factory=dict)
    _paths: list[tuple[str, Contour]] = field(default_factory=list)
    _curves: list[tuple[str, Callable[[Floats], Points], Floats, Points]] = field(default_factory=list)
    _elements: int = 0

    def add_path(self, layer: str, contour: Contour, transform: Transform | None = None) -> None:
        self._require_sane(np.append(contour.points, contour.bulges))
        if not len(contour):
            return
        a, b, shift = transform = transform or Transform()
        if min(abs(a), abs(b)) > 1e-12 * max(abs(a), abs(b)):
            # An arc that is stretched is an arc no longer.
            contour = Contour.through(transform(contour.flattened(_SAG * contour.length / 3 + 1e-300).points))
        else:
            contour = contour.moved(a, shift) if abs(a) > abs(b) else contour.mirrored().moved(b, shift)
        self._require_sane(contour.points)
        self._count(len(contour))
        self._paths.append((layer, contour))

    def add_text(self, text: str) -> None:
        found = re.search(r"(?i)(?:scale|ma(?:ß|ss)stab|échelle)\W{0,4}([\d.,]{1,5}) ?: ?([\d.,]{0,4}\d)", text)
        if found and found[1] != found[2]:
            self.drawn_scale = f"{found[1]}:{found[2]}"

    def pass_over(self, aside: "Sketch") -> None:
        self.passed_over += [contour for _, contour in aside.paths()]

    def add_curve(self, layer: str, curve: Callable[[Floats], Points], breaks: Floats) -> None:
        """A curve that is smooth between `breaks`."""
        seeds = np.interp(np.arange(8 * len(breaks) - 7) / 8, np.arange(len(breaks)), breaks)
        self._require_sane(points := curve(seeds))
        self._curves.append((layer, curve, seeds, points))

    def paths(self) -> list[tuple[str, Contour]]:
        samples = [*(contour.points for _, contour in self._paths), *(points for *_, points in self._curves)]
        points = np.concatenate([np.zeros(0, dtype=complex), *samples])
        size = float(np.hypot(np.ptp(points.real), np.ptp(points.imag))) if len(points) else 0.0
        while self._curves:
            layer, curve, places, ends = self._curves.pop()
            for _ in range(24):
                middles = (places[1:] + places[:-1]) / 2
                chords, offsets = np.diff(ends), curve(middles) - ends[:-1]
                coarse = np.abs((offsets * chords.conj()).imag) > _SAG * size * np.abs(chords)
                if not coarse.any() or len(places) > caps.OUTLINE_ELEMENTS:
                    break
                ends = curve(places := np.sort(np.append(places, middles[coarse])))
            self._require_sane(ends)
            self._count(len(ends) - 1)
            self._paths.append((layer, Contour.through(ends)))
        return self._paths

    def _count(self, elements: int) -> None:
        self._elements += elements
        if self._elements > caps.OUTLINE_ELEMENTS:
            cause = f"has more than the limit of {caps.OUTLINE_ELEMENTS} lines and arcs"
            raise DesignError(cause, "Save the cam's outline alone.", file=self.path)

    def _require_sane(self, numbers: Points) -> None:
        if not (np.abs(numbers) < caps.LARGEST_NUMBER).all():
            raise DesignError("holds a coordinate that is not a usable number", "Export it again.", file=self.path)
