"""A plate that slides under the follower, with its back on y = 0. `base_radius` is its height where s = 0."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from camgeom.cam_types.drafting import CrossSection, Extent, flat_section
from camgeom.cam_types.kind import ROUND_FOLLOWERS, Key, Keys, Kind, SegmentTotals
from camgeom.contour.contour import Contour
from camgeom.contour.part import Part
from camgeom.geometry.follower import Circle
from camgeom.geometry.guides import Slide, Translation
from camgeom.geometry.surface import Surface
from camgeom.results.result import NotChecked
from camgeom.support.arrays import Numbers, Points
from camgeom.values import fields as f


class Sliding(Kind):
    """Any cam whose drawing slides past the follower."""

    turns = takes_an_arm = has_offset = False

    def radii(self, surface: Surface) -> tuple[Numbers, Numbers]:
        """It has none, and gives a length of its own order for both."""
        assert isinstance(surface.drive, Translation)
        size = np.maximum(self.base_radius, surface.drive.rate * self.programme.period / 6)
        return size, size

    def strip(self, surface: Surface, edge: list[Contour], back: float, run_out: float) -> list[Contour]:
        """Closes an edge that runs on by `run_out` at each end, with the part's far side on y = `back`."""
        end, start, last, first = edge[-1].points[-1], edge[0].points[0], edge[-1].arcs, edge[0].arcs
        onward, backward = last.tangent_at(last.length / 2)[-1], -first.tangent_at(-first.length / 2)[0]
        # A run-out that slopes toward the back stops well short of it.
        right, left = (
            point + way * min(run_out, abs(point.imag - back) / 2 / max(-way.imag * surface.side, 1e-9))
            for point, way in ((end, onward), (start, backward))
        )
        corners = [end, right, right.real + 1j * back, left.real + 1j * back, left, start]
        return [Contour.through(corners).without_specks(1e-12 * abs(end - start))]


class Linear(Sliding):
    kind, followers, by_length, totals = "linear", (*ROUND_FOLLOWERS, "knife"), True, ()
    keys: ClassVar[Keys] = {
        "base_height": Key("cam", f.Size, "A linear cam's height from its back edge where s = 0.", required=True)
    }
    without = (
        "base_radius",
        "bore",
        "bore_shape",
        "keyway",
        "bolt_holes",
        "timing_hole",
        "hub",
        "stiffness",
        "polydyne",
        "speed_fluctuation",
    )
    base_key, base_name, datum = "base_height", "base height", "X0 AT TRAVEL 0, Y0 ON THE BACK EDGE"

    @classmethod
    def span(cls, timing: SegmentTotals) -> float:
        return timing.size

    def make_surfaces(self) -> tuple[Surface, ...]:
        tip = Circle(1j * (self.base_radius + self.follower.radius), self.follower.radius)
        return (Surface(Slide(), tip, Translation(self.sense, 1.0)),)

    def close(self, surface: Surface, edge: list[Contour]) -> list[Contour]:
        return self.strip(surface, edge, 0.0, self.follower.radius)

    def gap_to(self, place: Numbers, outline: Points | None = None) -> Numbers:
        return np.imag(place) - self.base_radius - self.programme.highest

    def nearest_to(self, place: complex) -> float:
        return float(self.programme.grid.theta[self.programme.grid.s.argmax()])

    def not_checked(self) -> Iterator[NotChecked]:
        yield NotChecked("return stroke", "The loads and the pressure angles are for the stated way of travel.")
        yield NotChecked("end stops", "Nothing here keeps the follower from running off an end.")

    @property
    def room(self) -> Numbers:
        return -self.programme.lowest

    @property
    def dimensions(self) -> dict[str, Numbers]:
        return {"travel": self.programme.period, "height": self.base_radius + self.programme.highest}

    def extents(self, parts: list[Part]) -> list[Extent]:
        (low, high), start = parts[0].outline.bounds(), 1j * (self.base_radius + self.programme.grid.s[0])
        first, last = (low.real, high.real)[:: self.sense]
        return [
            Extent(first, start, -1j),
            Extent(start, start + self.sense * self.programme.period, -1j, suffix=" travel"),
            Extent(first, last, -1j),
            Extent(first, start, -self.sense),
            Extent(last, self._summit(parts[0]), self.sense),
        ]

    def _summit(self, part: Part) -> complex:
        points = part.outline.flattened(self.units.tolerance / 10).points
        highest = points[points.imag >= points.imag.max() - 1e-9]
        return complex(highest.real.mean(), highest[0].imag) if len(highest) == 2 else complex(highest[0])

    def section(self, part: Part) -> CrossSection | None:
        low, high = part.outline.bounds()
        margin = (high - low).real / 50
        return flat_section(self, part, float(np.clip(self._summit(part).real, low.real + margin, high.real - margin)))
