"""Cams with two followers on one body: conjugate, constant-breadth and constant-diameter."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from camgeom.analysis.kinds.plate import Plate
from camgeom.analysis.result import Finding
from camgeom.arrays import Numbers
from camgeom.contour.contour import Contour
from camgeom.contour.part import Part
from camgeom.geometry.follower import Circle, Face, Tip
from camgeom.geometry.surface import Surface

if TYPE_CHECKING:
    from camgeom.analysis.mechanism import Mechanism


@dataclass(frozen=True)
class Conjugate(Plate):
    """The second follower is the first one's mirror image below the axis, and its own lift is `rest` − s."""

    # Between the two rollers' centres or faces; on a rocker, degrees between the two arms or faces.
    spacing: float | None = None

    name: ClassVar[str] = "conjugate"
    judged: ClassVar[tuple[int, ...]] = (0, 1)
    drawn: ClassVar[tuple[int, ...]] = (0, 1)
    bearing: ClassVar[tuple[int, ...]] = (0, 1)
    names: ClassVar[tuple[str, str]] = ("disc 1", "disc 2")

    def _closed_spacing(self, cam: "Mechanism") -> Numbers:
        """The spacing with both followers at s = 0."""
        if cam.follower.oscillating:
            return 2 * np.degrees(cam.follower.rest_angle(cam.base_radius))
        tip = cam.follower.tip(cam.base_radius)
        return 2 * np.imag(tip.centre if isinstance(tip, Circle) else tip.point)

    def rest(self, cam: "Mechanism") -> Numbers:
        """Unless the spacing is stated, both profiles span the same radii."""
        if self.spacing is None:
            return cam.programme.lowest + cam.programme.highest
        return self.spacing - self._closed_spacing(cam)

    def surfaces(self, cam: "Mechanism") -> tuple[Surface, ...]:
        (first,) = super().surfaces(cam)
        guide, tip, rest = first.guide, first.tip, self.rest(cam)
        mirrored: Tip
        if isinstance(tip, Circle):
            mirrored = Circle(np.conj(guide.carry(tip.centre, rest)[0]), tip.radius)
        else:
            mirrored = Face(np.conj(guide.carry(tip.point, rest)[0]), np.conj(tip.normal * guide.turn(rest)))
        return replace(first, name=self.names[0]), replace(first, tip=mirrored, name=self.names[1])

    def parts(self, cam: "Mechanism", outlines: Sequence[Contour], holes: tuple[Contour, ...]) -> list[Part]:
        return [Part(outline, holes, name) for outline, name in zip(outlines, self.names)]

    def positions(self, cam: "Mechanism") -> tuple[Numbers, Numbers]:
        lowest, highest, rest = cam.programme.lowest, cam.programme.highest, self.rest(cam)
        return np.minimum(lowest, rest - highest), np.maximum(highest, rest - lowest)

    def dimensions(self, cam: "Mechanism") -> dict[str, float]:
        key = "arm_angle" if cam.follower.oscillating else "spacing"
        return {key: float(self._closed_spacing(cam) + self.rest(cam))}


@dataclass(frozen=True)
class ConstantBreadth(Conjugate):
    """One disc between two faces. Half a turn later they have changed places, so s(θ) + s(θ + 180°) is fixed."""

    name: ClassVar[str] = "constant-breadth"
    judged: ClassVar[tuple[int, ...]] = (0,)
    names: ClassVar[tuple[str, str]] = ("upper follower", "lower follower")

    def parts(self, cam: "Mechanism", outlines: Sequence[Contour], holes: tuple[Contour, ...]) -> list[Part]:
        return [Part(outlines[0], holes)]

    def findings(self, cam: "Mechanism") -> Iterator[Finding]:
        programme = cam.programme
        theta = np.unique(programme.dense(3600).theta % np.pi)
        excess = programme.at(theta).s + programme.at(theta + np.pi).s - self.rest(cam)
        wrong = np.abs(excess) > 1e-7 * (programme.highest - programme.lowest)
        if wrong.any():
            worst, what = int(np.abs(excess).argmax()), self.name.removeprefix("constant-")
            message = (
                f"The {what} is not constant: from {cam.show_angle(theta[max(wrong.argmax() - 1, 0)])} the motion "
                f"is not undone half a turn later. At {cam.show_angle(theta[worst])} the cam is "
                f"{cam.units.show(abs(excess[worst]))} too {'wide' if excess[worst] > 0 else 'narrow'}."
            )
            fix = "Give only the first 180° and let the rest follow, or use a conjugate cam."
            yield Finding("not-constant", "error", (programme.angle(theta[worst]),), message, fix)


@dataclass(frozen=True)
class ConstantDiameter(ConstantBreadth):
    """The same between two rollers, on a line through the axis."""

    name: ClassVar[str] = "constant-diameter"
