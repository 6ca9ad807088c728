"""A track milled in the face of a disc."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from camgeom.cam_types.drafting import Callout
from camgeom.cam_types.kind import CLEARANCE, ROUND_FOLLOWERS, Key, Keys, Kind
from camgeom.contour.contour import Contour
from camgeom.contour.part import Part, Track
from camgeom.geometry.extrema import SurfaceExtrema
from camgeom.geometry.follower import Circle
from camgeom.geometry.hub import Hub
from camgeom.geometry.surface import Surface
from camgeom.geometry.walls import Sensitivity, Wall, edge_walls, sensitivities_of
from camgeom.results.result import NotChecked
from camgeom.support.arrays import Numbers
from camgeom.support.errors import DesignError
from camgeom.support.lazy import cached_property
from camgeom.values import fields as f


@dataclass(frozen=True, eq=False, repr=False)
class Grooved(Kind):
    """Any cam whose roller runs between two walls. The groove is `clearance` wider, half on each side."""

    groove_depth: float | None = None
    clearance: float = 0.0

    keys: ClassVar[Keys] = {
        "groove_depth": Key("cam", f.Size, "Of a groove or barrel cam's track."),
        "clearance": CLEARANCE,
    }
    followers, width_key, cut_through = ROUND_FOLLOWERS, "groove_depth", False
    judged: ClassVar[tuple[int, ...]] = (0, 1)
    drawn, bearing, usual_plane = (0, 1), (0, 1), "front"

    @property
    def backlash(self) -> float:
        return self.clearance

    def not_checked(self) -> Iterator[NotChecked]:
        if not self.clearance:
            reason = "A roller that touches both walls cannot roll, so a real groove is wider."
            yield NotChecked("backlash", reason, "[cam] clearance")
        yield NotChecked("skidding", "The roller must reverse its spin at each crossover, which wears the walls there.")

    @property
    def groove_width(self) -> Numbers:
        return 2 * self.follower.radius + self.clearance

    @property
    def spare_metal(self) -> Numbers:
        """What is left beyond the groove unless the blank is stated."""
        return np.maximum(self.follower.radius, self.limits.min_wall or 0)


@dataclass(frozen=True, eq=False, repr=False)
class Groove(Grooved):
    outer_diameter: float | None = None

    kind, other_names = "groove", ("face",)
    keys: ClassVar[Keys] = {**Grooved.keys, "outer_diameter": Key("cam", f.Size, "Of a groove cam's blank.")}
    blank_keys, without = ("outer_diameter",), ("plane",)
    drawing_note = "The groove lies between the two profiles, and does not go through."

    @classmethod
    def check_keys(cls, mechanism: Any) -> None:
        if mechanism.groove_depth and mechanism.thickness and mechanism.groove_depth >= mechanism.thickness:
            fix = f"Make it under {mechanism.thickness:g} deep."
            raise DesignError("the groove would go right through", fix, ("groove_depth",))

    def make_surfaces(self) -> tuple[Surface, ...]:
        (nominal,) = super().make_surfaces()
        assert isinstance(nominal.tip, Circle)
        inner = replace(nominal, tip=Circle(nominal.tip.centre, self.groove_width / 2), wall="inner wall")
        return inner, replace(inner, side=-1, wall="outer wall")

    @property
    def blank_diameter(self) -> Numbers:
        return self.outer_diameter or self.units.stock_size(2 * self.outside_radius)

    @property
    def outside_radius(self) -> Numbers:
        return self.radii(self.surfaces[1])[1] + self.spare_metal

    def parts(self, outlines: Sequence[Contour], holes: tuple[Contour, ...]) -> list[Part]:
        track = Track(outlines[0], outlines[1], self.groove_width, self.groove_depth)
        return [Part(Contour.circle(0, self.blank_diameter / 2), holes, track=track)]

    @property
    def room(self) -> Numbers:
        return self.clearance / 2

    def walls(self, surface_extrema: Sequence[SurfaceExtrema]) -> Iterator[Wall]:
        yield from super().walls(surface_extrema)
        if blank := self.outer_diameter:
            rim = blank / 2 - self.radii(self.surfaces[1])[1]
            yield Wall(rim, "rim", sensitivities=[Sensitivity("cam.outer_diameter", blank, 2)])
        if self.thickness and self.groove_depth and (floor := self.thickness - self.groove_depth) < self.wall_limit:
            yield Wall(
                floor,
                "groove's floor",
                sensitivities=[Sensitivity("cam.thickness", self.thickness, 1)],
                between_holes=True,
            )

    def profile_walls(self, extrema: SurfaceExtrema, surface_extrema: Sequence[SurfaceExtrema]) -> Iterable[Wall]:
        """A hole is in the island or in the rim."""
        island = list(super().profile_walls(extrema, surface_extrema))
        if not any(np.any(wall.thickness < 0) for wall in island[len(island) - len(self.hub.holes) :]):
            return island
        rim = []
        for hole, wall in zip(self.hub.holes, edge_walls(surface_extrema[1], Hub(holes=self.hub.holes), 0.0)):
            edge = Wall(
                self.reach - hole.farthest, hole.name, "the blank's edge", sensitivities_of(hole), surface_extrema[1]
            )
            edge = edge._replace(
                sensitivities=[Sensitivity("cam.outer_diameter", self.blank_diameter, 2), *edge.sensitivities]
            )
            rim.append(_chosen(edge.thickness < wall.thickness, edge, wall))
        first = len(island) - len(rim)
        return island[:first] + [
            _chosen(out.thickness > own.thickness, out, own) for own, out in zip(island[first:], rim)
        ]

    @cached_property
    def reach(self) -> Numbers:
        return self.blank_diameter / 2

    @property
    def dimensions(self) -> dict[str, Numbers]:
        return {"groove_width": self.groove_width, "outer_diameter": self.blank_diameter}

    def callouts(self, part: Part) -> list[Callout]:
        assert part.track
        wall = part.track.outer.evenly(720)
        depth = [f"{self.figure(self.groove_depth)} deep"] if self.groove_depth else []
        lines = [f"{self.figure(self.groove_width)} wide", "groove", *depth]
        return [
            Callout(self.blank_diameter / 2 * np.exp(2.6j), [f"Ø{self.figure(self.blank_diameter)}", "blank"], 0j),
            Callout(wall[np.abs(np.angle(wall) + 2.2).argmin()], lines),
        ]


def _chosen(where: Numbers, one: Wall, other: Wall) -> Wall:
    """Of many designs at once, only the thickness is asked."""
    if np.ndim(where):
        return other._replace(thickness=np.where(where, one.thickness, other.thickness))
    return one if where else other
