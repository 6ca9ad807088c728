"""Two discs on one shaft, each with its own follower, and both followers on one body."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from camgeom.cam_types.kind import CLEARANCE, ROUND_FOLLOWERS, Key, Keys, Kind
from camgeom.checks.limit import LAYOUT, Effect, Fault, Limit
from camgeom.contour.contour import Contour
from camgeom.contour.part import Part
from camgeom.geometry.follower import Circle, Face, Tip
from camgeom.geometry.surface import Surface
from camgeom.geometry.walls import Sensitivity
from camgeom.model.mechanism import KeepOut
from camgeom.results.result import NotChecked
from camgeom.support.arrays import Numbers
from camgeom.values import fields as f


@dataclass(frozen=True, eq=False, repr=False)
class Paired(Kind):
    """Any cam with a second follower that is the first one's mirror image below the axis. Its lift is `rest` − s."""

    clearance: float = 0.0
    yoke_width: float | None = None

    keys: ClassVar[Keys] = {
        "clearance": CLEARANCE,
        "yoke_width": Key(
            "follower", f.Size, "Inside the frame that joins two followers, across their travel.", motion="translating"
        ),
    }
    drawn = bearing = (0, 1)
    follower_count = 2
    tracks: ClassVar[tuple[str, ...]]

    @property
    def backlash(self) -> float:
        return self.clearance

    def keep_outs(self) -> Iterator[KeepOut]:
        if width := self.yoke_width:
            offset = self.follower.offset
            side = offset - np.where(offset < 0, -width, width) / 2
            yield KeepOut("yoke", side + 0j, Sensitivity("follower.yoke_width", width, 2))

    def not_checked(self) -> Iterator[NotChecked]:
        if not (self.yoke_width or self.follower.oscillating):
            yield NotChecked("yoke", "The cam may strike what joins the two followers.", "[follower] yoke_width")
        if not self.clearance:
            reason = "With no play, any error of the profile or the spacing binds the followers or leaves them loose."
            yield NotChecked("backlash", reason, "[cam] clearance")

    @property
    def closed_spacing(self) -> Numbers:
        """Between the rollers' centres or the faces with both at s = 0; on a rocker, in degrees."""
        if self.follower.oscillating:
            return 2 * np.degrees(self.follower.rest_angle(self.base_radius))
        return 2 * np.imag(self.follower.tip(self.base_radius).anchor)

    @property
    def rest(self) -> Numbers:
        """Both profiles span the same radii."""
        return self.programme.lowest + self.programme.highest

    def make_surfaces(self) -> tuple[Surface, ...]:
        (first,) = super().make_surfaces()
        guide, tip, rest = first.guide, first.tip, self.rest
        mirrored: Tip
        if isinstance(tip, Circle):
            mirrored = Circle(np.conj(guide.carry(tip.centre, rest)[0]), tip.radius)
        else:
            mirrored = Face(np.conj(guide.carry(tip.point, rest)[0]), np.conj(tip.normal * guide.turn(rest)))
        return replace(first, track=self.tracks[0]), replace(first, tip=mirrored, track=self.tracks[1])

    @property
    def dimensions(self) -> dict[str, Numbers]:
        return {"arm_angle" if self.follower.oscillating else "spacing": self.closed_spacing + self.rest}


class SecondDisc(Limit[None]):
    code, effect, scanned = "reach", Effect.NO_PROFILE, ("spacing", "arm_angle")
    fixed_by = (*LAYOUT, *scanned)
    meaning = "A conjugate cam's followers are so close that the second disc has no metal"
    mechanism: "Conjugate"

    def margin(self) -> Numbers:
        mechanism = self.mechanism
        return np.where(
            mechanism.follower.clears_axis(mechanism.base_radius, mechanism.rest - self.programme.highest), 1, -1
        )

    def fault(self) -> Fault:
        message = "The two followers are so close that the second disc has no metal."
        return Fault(message, (self.programme.angle_of_highest,), "Leave out spacing or arm_angle.")


@dataclass(frozen=True, eq=False, repr=False)
class Conjugate(Paired):
    spacing: Numbers = None
    arm_angle: Numbers = None

    kind, followers, judged, own_limits = "conjugate", (*ROUND_FOLLOWERS, "flat"), (0, 1), (SecondDisc,)
    keys: ClassVar[Keys] = {
        **Paired.keys,
        "spacing": Key(
            "follower", f.Size, "Between a conjugate cam's two roller centres or faces.", motion="translating"
        ),
        "arm_angle": Key(
            "follower", f.Sweep, "Between the two arms or faces of a conjugate cam's rocker.", motion="oscillating"
        ),
    }
    tracks = part_names = ("disc 1", "disc 2")

    @property
    def rest(self) -> Numbers:
        stated = self.arm_angle if self.follower.oscillating else self.spacing
        return super().rest if stated is None else stated - self.closed_spacing

    @property
    def swing(self) -> Numbers:
        return np.maximum(self.programme.highest, self.rest - self.programme.lowest)

    def not_checked(self) -> Iterator[NotChecked]:
        yield from super().not_checked()
        yield NotChecked(
            "the discs' fit", "They are taken to be in phase, with each follower clear of the other's disc."
        )
        if self.plane != "cam":
            reason = "Each follower is taken to run beside its own disc, so one needs room between the two."
            yield NotChecked("room between the discs", reason)

    def parts(self, outlines: Sequence[Contour], holes: tuple[Contour, ...]) -> list[Part]:
        return [Part(outline, holes, name) for outline, name in zip(outlines, self.part_names)]
