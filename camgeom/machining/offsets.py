"""Where the middle of a beam or a cutter must go, and whether it fits."""

from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from camgeom.contour.contour import CORNER, Contour
from camgeom.contour.distance import Gauge, as_polygon
from camgeom.contour.features import round_hole
from camgeom.contour.offset import left_behind, offset
from camgeom.contour.part import Part, Track
from camgeom.contour.relief import relieved
from camgeom.geometry.hub import Hub, ShapedBore
from camgeom.machining.settings import Machining
from camgeom.model.mechanism import Mechanism
from camgeom.support.arrays import Floats, Mask
from camgeom.support.errors import RefusedError
from camgeom.support.roots import bisect
from camgeom.support.units import Units, rounded_down

# A relief is a little larger than its cutter, which then cuts its way round and does not rub.
RELIEF = 1.05


@dataclass
class CutterOffsets:
    """Offsets contours by `radius` plus `stock`, away from the metal."""

    radius: float
    stock: float
    units: Units
    tolerance: float
    # Whether to go on, and say what is left, when the cutter is too large.
    lenient: bool
    what: str = "cutter"
    # What a cutter up to this radius leaves in an inside corner is out of the follower's reach.
    harmless: float = 0.0
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls, mechanism: Mechanism, settings: Machining, radius: float, tolerance: float, what: str
    ) -> "CutterOffsets":
        """A beam or stock alone is never refused: it only rounds a corner by its own small radius."""
        lenient = settings.oversize or what == "beam" or not radius
        harmless = mechanism.surfaces[0].tip_radius if mechanism.contacts.needs_spring else 0.0
        return cls(radius, settings.stock, mechanism.units, tolerance, lenient, what, harmless)

    def _too_large(self, where: str, largest: float | None, outcome: str) -> None:
        show = self.units.show
        cause = f"A {self.what} of {show(2 * self.radius)} is too large for {where}"
        if self.lenient and (self.what == "cutter" or "not cut" not in outcome):
            self.notes.append(f"{cause}: {outcome}.")
            return
        fits = "Use a smaller one." if largest is None else "None fits."
        if largest and largest > 0:
            fits = f"The largest that fits is {rounded_down(largest * (1 + 1e-9), 4):g} {self.units.length}."
        raise RefusedError(
            cause, f"{fits} With --oversize it is used anyway, and {outcome}." if self.what == "cutter" else fits
        )

    def wall(self, contour: Contour, side: int, concave_radius: float | None, name: str = "the profile") -> Contour:
        """A working surface, with the metal inside it (`side` +1) or outside it (−1)."""
        distance = side * (self.radius + self.stock)
        path = offset(contour, distance)
        if path is None:
            raise RefusedError(
                f"A {self.what} of {self.units.show(2 * self.radius)} does not fit {name}", "Use a smaller one."
            )
        left = left_behind(contour, path, distance)
        tight = concave_radius is not None and abs(distance) > concave_radius * (1 + 1e-9)
        if self.tolerance < left <= 2 * abs(distance) <= 2 * self.harmless:
            self.notes.append(
                f"Up to {self.units.show(left)} of metal is left in a hollow that the follower does not reach."
            )
        elif left > self.tolerance or (tight and not self.lenient):

            def fits(radius: Floats) -> Mask:
                trial = offset(contour, side * radius.item())
                return np.array([trial is not None and left_behind(contour, trial, radius.item()) <= self.tolerance])

            bound = min(abs(distance), np.inf if concave_radius is None else concave_radius)
            largest = bound if not bound or fits(np.array(bound)) else bisect(fits, 0, bound, 1e-4 * bound)[0][0]
            self._too_large(name, 2 * (largest - self.stock), f"up to {self.units.show(left)} of metal is left")
        return path

    def track(self, track: Track) -> Track:
        """Both walls of a groove. No cutter that fits between them is too large for their curves."""
        inner, outer = track.inner, track.outer
        width = float(np.abs(Gauge(outer)(inner.points).distance).min())
        if 2 * (self.radius + self.stock) > min(width + 2 * self.tolerance, track.width + self.tolerance / 4):
            cause = f"A {self.what} of {self.units.show(2 * self.radius)} is too large for the groove"
            raise RefusedError(cause, f"The largest that fits is {self.units.show(width - 2 * self.stock)}.")
        inner, outer = self.wall(inner, 1, None, "the inner wall"), self.wall(outer, -1, None, "the outer wall")
        return Track(inner, outer, max(track.width - 2 * (self.radius + self.stock), 0.0), track.depth)

    def with_relief(self, part: Part, hub: Hub) -> Part:
        """A cutter must go into the corners of a shaped bore, or the shaft would not."""
        bore, needed, show = hub.bore, 2 * (self.radius + self.stock), self.units.show
        if not isinstance(bore, ShapedBore) or self.what != "cutter" or not part.holes:
            return part
        if bore.relief:
            if needed > bore.relief + self.tolerance / 2:
                self._too_large("the corner_relief", bore.relief - 2 * self.stock, "the bore will not take its shaft")
            return part
        outline = relieved(bore.sharp, RELIEF * needed / 2)
        if outline is None:
            largest = bore.largest_relief() / RELIEF - 2 * self.stock
            self._too_large(f"the corners of the {bore.shape} bore", largest, "the bore will not take its shaft")
            return part
        edges = [as_polygon(other).boundary for other in part.contours if other is not part.holes[0]]
        if shapely.intersects(as_polygon(outline), edges).any():
            raise RefusedError("The relief that this cutter needs in the bore would break out", "Use a smaller one.")
        whole, left = bore.sharp.arcs.length[0], outline.arcs.length[0]
        self.notes.append(
            f"The bore's corners are relieved to Ø{show(RELIEF * needed)}, so that the shaft fits. That leaves "
            f"{show(left)} of a flat's {show(whole)} to drive{': use a smaller cutter' if left < whole / 2 else ''}. "
            "Give corner_relief in [cam] to have that in the drawing and the checks too."
        )
        return replace(part, holes=(outline, *part.holes[1:]))

    def hole(self, contour: Contour) -> Contour | complex | None:
        """A path; or a place to plunge, for a cutter of the hole's own size; or None, if it cannot be cut."""
        distance, circle = self.radius + self.stock, contour.as_circle()
        if circle and abs(circle[1] - distance) <= self.tolerance / 2:
            return circle[0]
        # In a keyway of the cutter's own width the path has no area, and rounding would decide whether it is kept.
        sliver = self.tolerance / 20 if abs(_narrowest(contour) - 2 * distance) < self.tolerance / 20 else 0.0
        path = offset(contour, sliver - distance)
        if path is None:
            radius = (circle or round_hole(contour) or (0, _inradius(contour)))[1]
            widest = min(2 * radius, _narrowest(contour)) - 2 * self.stock
            self._too_large(f"a hole of {self.units.show(2 * radius)}", widest, "the hole is not cut")
        elif _narrowest(contour) < 2 * distance * (1 - 1e-9) and round_hole(contour):
            left = self.units.show(left_behind(contour, path, distance))
            self._too_large("the keyway", _narrowest(contour) - 2 * self.stock, f"up to {left} of metal is left in it")
        elif not circle and len(shapely.get_parts(as_polygon(contour).buffer(-0.99 * distance))) > 1:
            left = self.units.show(left_behind(contour, path, distance))
            self._too_large("the neck of a cut-out", None, f"up to {left} of metal is left beyond it")
        elif self.what == "cutter" and (contour.turns > CORNER).any():
            self.notes.append(
                f"The cutter leaves a radius of {self.units.show(distance)} in the corners of a keyway or a cut-out. "
                "File or broach them, where a key must seat."
            )
        return path


def _inradius(hole: Contour) -> float:
    return float(shapely.maximum_inscribed_circle(as_polygon(hole), 1e-6 * hole.length).length)


def _narrowest(hole: Contour) -> float:
    """The shortest side between two inside corners: a keyway's width."""
    square = hole.turns > CORNER
    return float(hole.arcs.length[square & np.roll(square, -1)].min(initial=np.inf))
