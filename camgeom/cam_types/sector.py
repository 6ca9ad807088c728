"""A plate that turns to and fro. Its working edge is open, runs out at each end, and is closed round the hub."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import degrees, pi, radians
from typing import ClassVar, NamedTuple

import numpy as np

from camgeom.cam_types.drafting import Callout
from camgeom.cam_types.kind import Key, Keys, Kind, SegmentTotals
from camgeom.checks.limit import ANGLE, LAYOUT, LIFT, Effect, Fault, Limit, SuggestedFix
from camgeom.contour.arcs import Arcs
from camgeom.contour.contour import Contour
from camgeom.contour.part import Part
from camgeom.geometry.extrema import SurfaceExtrema
from camgeom.geometry.hub import Hole
from camgeom.geometry.surface import Surface
from camgeom.geometry.walls import Sensitivity, Wall, edge_walls, hole_walls
from camgeom.motion.programme import Samples, resting
from camgeom.results.result import NotChecked, Severity
from camgeom.support.arrays import Floats, Mask, Numbers, Points, least, most
from camgeom.support.errors import DesignError
from camgeom.support.lazy import cached_property
from camgeom.support.units import rounded_down
from camgeom.values import fields as f

_OVERTRAVEL = 5.0
# A hub is commonly made this many times as wide as its bore.
_HUB_TO_BORE = 1.8
# A flat face is taken for a roller this many times the size of the cam.
_FLAT = 1e7
_TOO_FAR = "Turn through a smaller angle, or use a plate cam that goes all the way round."


class _End(NamedTuple):
    """One end of the working edge, on the drawing."""

    point: Points
    normal: Points
    # Where its run-out stops, and the normal there.
    tip: Points
    tip_normal: Points


class EndsMeet(Limit[None]):
    code, effect, fixed_by = "reach", Effect.NO_PROFILE, (*LAYOUT, "overtravel")
    meaning = "The two ends of a sector cam overlap"
    mechanism: "Sector"

    def margin(self) -> Numbers:
        return self.mechanism.gap / pi - 1e-4

    def fault(self) -> Fault:
        overlap = self.mechanism.show_angle(-degrees(self.mechanism.gap.item()))
        return Fault(f"With their run-outs, the two ends of the working edge overlap by {overlap}.", (), _TOO_FAR)

    def proposals(self) -> Iterator[SuggestedFix]:
        return self.mechanism.shorter_run_outs()


class LargeBack(Limit[None]):
    code, effect, fixed_by = "reach", Effect.NO_PROFILE, (*LAYOUT, "back_radius")
    meaning = "A sector cam's back stands out beyond its working edge"
    mechanism: "Sector"

    def margin(self) -> Numbers:
        return self.mechanism.largest_back / self.mechanism.hub_radius - 1 + 1e-9

    def fault(self) -> Fault:
        mechanism, show = self.mechanism, self.mechanism.units.show
        message = f"A back_radius of {show(mechanism.hub_radius)} is more than the working edge leaves room for."
        return Fault(message, (), f"Make it at most {show(mechanism.largest_back)}, or leave it out.")

    def proposals(self) -> Iterator[SuggestedFix]:
        yield SuggestedFix.of("cam.back_radius", rounded_down(self.mechanism.largest_back * (1 + 1e-10), 4))


class HitsBack(Limit[None]):
    code, effect, fixed_by = "undercut", Effect.UNWORKABLE, (*LAYOUT, "overtravel", ANGLE, LIFT)
    meaning, slow = "The follower strikes the back or the other end of a sector cam", True
    mechanism: "Sector"

    @cached_property
    def _depths(self) -> Floats:
        """How far into the back the follower is, at each sample of `Sector.stroke`."""
        surface, stroke = self.mechanism.surfaces[0], self.mechanism.stroke
        contact = surface.contact(stroke)
        return self.mechanism.depth_in_back(
            *(surface.drive.onto_cam(one, stroke.theta) for one in (contact.point, contact.normal))
        )

    def margin(self) -> Numbers:
        depth = most(self._depths) / self.mechanism.base_radius
        return np.where(depth > 1e-7, -depth, 1.0)

    def hidden(self) -> Numbers:
        return self.context.surface_extrema[0].loops

    @property
    def forceable(self) -> bool:
        return False

    def fault(self) -> Fault:
        mechanism, angle = self.mechanism, self.programme.angle(self.mechanism.stroke.theta[self._depths.argmax()])
        depth = mechanism.units.show(self._depths.max())
        message = (
            f"Undercut at {mechanism.show_angle(angle)}: "
            f"the follower runs {depth} into the cam's other end or its back."
        )
        return Fault(message, (angle,), _TOO_FAR, True)

    def proposals(self) -> Iterator[SuggestedFix]:
        return self.mechanism.shorter_run_outs()


class ShortOvertravel(Limit[None]):
    code, fixed_by, slow = "overtravel", (*LAYOUT, "overtravel"), True
    meaning = "The follower would strike a sector cam's back or other end before the end of a run-out; a warning"
    mechanism: "Sector"

    @property
    def severity(self) -> Severity:
        return "warning"

    @cached_property
    def _depths(self) -> Floats:
        tips = zip(*((end.tip, end.tip_normal) for end in self.mechanism.ends))
        return self.mechanism.depth_in_back(*(np.concatenate(pair, axis=-1) for pair in tips))

    def margin(self) -> Numbers:
        depth = most(self._depths) / self.mechanism.base_radius
        return np.where(depth > 1e-7, -depth, 1.0)

    def hidden(self) -> Numbers:
        return self.context.surface_extrema[0].loops | (HitsBack(self.context, None).margin() < 0)

    def fault(self) -> Fault:
        mechanism, angle = self.mechanism, self.programme.cycle * int(self._depths.argmax())
        message = (
            f"The run-out beyond {mechanism.show_angle(angle)} cannot all be used: at its end, the follower is "
            f"{mechanism.units.show(self._depths.max())} into the cam's other end or its back."
        )
        return Fault(message, (angle,), "Give the cam a stop at the end of its travel.")

    def proposals(self) -> Iterator[SuggestedFix]:
        return self.mechanism.shorter_run_outs()


class _Chain(NamedTuple):
    """As a `Contour`, but for a column of designs too."""

    points: Points
    bulges: Floats

    @property
    def arcs(self) -> Arcs:
        return Arcs.between(self.points[..., :-1], self.points[..., 1:], self.bulges)


@dataclass(frozen=True, eq=False, repr=False)
class Sector(Kind):
    overtravel: float | None = None
    back_radius: float | None = None

    kind, totals, strokes, closing_row = "sector", (), (1, -1), True
    keys: ClassVar[Keys] = {
        "overtravel": Key("cam", f.Slope, "How far a sector cam's edge runs on past each end. Default 5 degrees."),
        "back_radius": Key("cam", f.Size, "Of a sector cam's outline round the hub."),
    }
    without = ("pressure_angle_return", "stiffness", "polydyne", "speed_fluctuation")
    own_limits = (LargeBack, EndsMeet, HitsBack, ShortOvertravel)
    blank_keys = ("back_radius",)
    load_notes = ("The loads are for a steady speed each way. Starting, stopping and reversing are not counted.",)

    @classmethod
    def span(cls, timing: SegmentTotals) -> float:
        if timing.seconds and not timing.speed:
            fix = "Add speed to [cam], or give the segments angles."
            raise DesignError("times alone do not say how far a sector cam turns", fix, ("segment", 0, "time"))
        span = timing.seconds * (timing.speed or 0) or radians(timing.size)
        if span > radians(360 - 1e-4):
            fix = 'Make them less than 360°, or use kind = "plate".'
            raise DesignError(
                f"a sector cam makes part of a turn, and these add up to {degrees(span):g}°", fix, ("segment",)
            )
        return span

    @property
    def run_out(self) -> float:
        """In radians."""
        return radians(self.overtravel or min(_OVERTRAVEL, (360 - self.programme.cycle) / 4))

    def shorter_run_outs(self) -> Iterator[SuggestedFix]:
        for share in (0.5, 0.2):
            yield SuggestedFix(
                {"cam.overtravel": (angle := rounded_down(degrees(self.run_out) * share, 2))},
                f"an overtravel of {angle:g}°",
            )

    @cached_property
    def stroke(self) -> Samples:
        return self.programme.dense(90)

    @cached_property
    def ends(self) -> list[_End]:
        """The start and the end. A run-out is a tangent arc, which is about the axis if the follower is at rest."""
        surface, ends = self.surfaces[0], []
        for theta, way in ((0.0, self.sense), (self.programme.period, -self.sense)):
            contact = surface.contact(self.programme.at(np.array([theta])))
            point, normal = (
                surface.drive.onto_cam(value, np.array(theta)) for value in (contact.point, contact.normal)
            )
            radius, onward = (
                np.maximum(_support(point, normal), np.abs(point) / 2),
                normal * np.exp(1j * way * self.run_out),
            )
            ends.append(_End(point, normal, point + radius * (onward - normal), onward))
        return ends

    @cached_property
    def gap(self) -> Floats:
        """The angle at the axis from one run-out's tip round the back to the other's, in radians."""
        start, end = self.ends
        drift = np.angle(end.point / start.point * np.exp(1j * self.sense * self.programme.period))
        drift += np.angle(end.tip / end.point) + np.angle(start.point / start.tip)
        return 2 * pi - self.programme.period + self.sense * drift

    def _edge_radii(self) -> Floats:
        """Its least and largest radius are among these: where the follower turns round, and at the run-outs' tips."""
        programme = self.programme
        joins = np.abs(
            self.surfaces[0].contact(resting(programme.grid.s[programme.first[1:]][self._turns_round])).point
        )
        ends = [np.abs(place) for end in self.ends for place in (end.point, end.tip)]
        return np.concatenate([np.broadcast_to(joins, (*ends[0].shape[:-1], joins.shape[-1])), *ends], axis=-1)

    @property
    def _turns_round(self) -> Mask:
        return np.diff(self.programme.heading) != 0

    @cached_property
    def largest_back(self) -> Numbers:
        """Any more would stand out past the edge, or past the tangent at a tip."""
        supports = [np.maximum(_support(end.tip, end.tip_normal), np.abs(end.tip) / 2) for end in self.ends]
        return np.minimum(least(self._edge_radii()), least(np.minimum(*supports)))

    @cached_property
    def hub_radius(self) -> Numbers:
        hub = self.hub
        needs = [cutout.farthest + self.wall_limit for cutout in hub.cutouts]
        needs += [
            _HUB_TO_BORE * hub.bore.radius if hub.bore else 0,
            hub.boss.radius + self.wall_limit if hub.boss else 0,
        ]
        wanted = self.units.stock_size(np.maximum(self.base_radius / 3, max(needs)))
        return self.back_radius or np.minimum(wanted, self.largest_back)

    @cached_property
    def back(self) -> _Chain:
        """From the end of the working edge to its start: a run-out, a line, an arc, a line, and the other run-out."""
        (start, end), way, hub = self.ends, -self.sense, self.hub_radius
        leads = [np.arccos(np.minimum(hub / np.abs(one.tip), 1).round(11)) for one in (end, start)]
        wrap = self.gap - leads[0] - leads[1]
        # A string pulled tight round the hub; or if that would not touch the hub, one arc from tip to tip.
        feet = [
            np.where(wrap > 0, hub * np.exp(1j * (np.angle(one.tip) + side * way * lead)), one.tip)
            for one, lead, side in zip((end, start), leads, (1, -1))
        ]
        middle = np.where(wrap > 0, wrap, -2 * self._hollow())
        run_out, straight = np.full(middle.shape, self.run_out), 0 * middle
        sweeps = np.concatenate([run_out, straight, middle, straight, run_out], axis=-1)
        return _Chain(
            np.concatenate([end.point, end.tip, *feet, start.tip, start.point], axis=-1), np.tan(way * sweeps / 4)
        )

    def _hollow(self) -> Floats:
        """Half the sweep of the arc that leaves the lower tip level, as far as the higher keeps a corner of 45°."""
        start, end = self.ends
        chord = np.exp(1j * np.angle(start.tip - end.tip))
        climbs = [
            np.arcsin(np.clip(_support(way * chord, one.tip_normal), -1, 1)) for way, one in ((1, end), (-1, start))
        ]
        return np.clip(np.minimum(np.maximum(*climbs), 3 * pi / 4 + np.minimum(*climbs)), 0, None)

    @cached_property
    def _back_points(self) -> Points:
        """In order along the back, with the places nearest to the axis and to each cutout."""
        arcs = Arcs(*(field[..., None] for field in self.back.arcs))
        probes = [
            place for one in self.hub.cutouts for place in ([one.centre] if isinstance(one, Hole) else one.corners())
        ]
        along = np.concatenate(
            [arcs.length * np.linspace(-0.5, 0.5, 25), arcs.nearest(np.array([0j, *probes]))], axis=-1
        )
        return arcs.point_at(np.sort(along)).reshape(*along.shape[:-2], -1)

    def depth_in_back(self, points: Points, normals: Points) -> Floats:
        """How far into the back the follower is, as it touches each of these points of the edge."""
        radius = _FLAT * self.base_radius if self.follower.is_flat else self.follower.radius
        centres, elements = (
            points + radius * normals,
            (Arcs(*(field[..., k, None] for field in self.back.arcs)) for k in range(5)),
        )
        return radius - np.min([np.abs(arc.point_at(arc.nearest(centres)) - centres) for arc in elements], axis=0)

    def close(self, surface: Surface, edge: list[Contour]) -> list[Contour]:
        return [Contour(*self.back).without_specks(1e-9 * self.base_radius).split(pi)]

    def working_edge(self, outline: Contour) -> Contour:
        start, end = (int(np.abs(outline.points[:-1] - one.point).argmin()) for one in self.ends)
        first, last = (start, end) if self.sense < 0 else (end, start)
        return outline.started_at(first).part(0, (last - first) % len(outline))

    def radii(self, surface: Surface) -> tuple[Numbers, Numbers]:
        radii = self._edge_radii()
        return np.minimum(least(radii), self.hub_radius), most(radii)

    def walls(self, surface_extrema: Sequence[SurfaceExtrema]) -> Iterator[Wall]:
        if not self.hub.cutouts:
            return
        edge, back = least(self._edge_radii()), least(np.abs(self._back_points))
        for wall in edge_walls(surface_extrema[0], self.hub, edge, self._back_points):
            if wall.name == "bore" and isinstance(self.hub.bore, Hole) and np.any(back < edge * (1 - 1e-9)):
                wall = wall._replace(
                    thickness=wall.thickness + np.minimum(back - edge, 0), beyond="the back", nearness=None
                )
            if wall.beyond == "the back":
                wall = wall._replace(
                    sensitivities=[Sensitivity("cam.back_radius", self.hub_radius, 1), *wall.sensitivities]
                )
            yield wall
        yield from hole_walls(self.hub)

    def back_points(self) -> Points:
        return self._back_points

    def _passing(self, place: Numbers, outline: Points | None) -> tuple[Floats, Floats]:
        """For each point of the outline, how near it comes to a place, and the theta at which it would face it."""
        if outline is None:
            outline = np.concatenate([self.surfaces[0].profile(self.programme.dense(720)), self._back_points], axis=-1)
        # It comes nearest as it faces the place, or else at an end of its travel.
        half, radii = self.programme.period / 2, np.abs(outline)
        past = np.angle(outline / place * np.exp(1j * self.sense * half))
        short = np.maximum(np.abs(past) - half - self.run_out, 0)
        gaps = np.where(short > 0, np.abs(np.abs(place) - radii * np.exp(1j * short)), np.abs(place) - radii)
        return gaps, half - self.sense * past

    def gap_to(self, place: Numbers, outline: Points | None = None) -> Numbers:
        return least(self._passing(place, outline)[0])

    def nearest_to(self, place: complex) -> float:
        gaps, thetas = self._passing(place, None)
        return float(np.clip(thetas[gaps.argmin()], 0, self.programme.period))

    def not_checked(self) -> Iterator[NotChecked]:
        yield NotChecked(
            "reversing", "Starting, stopping and turning round load the follower more than a steady speed."
        )
        yield NotChecked("end stops", "Nothing here keeps the cam from turning past its run-outs.")

    @property
    def dimensions(self) -> dict[str, Numbers]:
        angles = {"travel_angle": self.programme.cycle, "overtravel_angle": degrees(self.run_out)}
        return angles | {"back_radius": self.hub_radius}

    def callouts(self, part: Part) -> list[Callout]:
        tip, arcs = self.ends[1].tip.item(), self.back.arcs
        callouts = [Callout(tip, [self.show_angle(degrees(self.run_out)), "overtravel at each end"])]
        if abs(abs(arcs.middle[2]) / self.hub_radius - 1) < 1e-9:
            callouts.append(Callout(complex(arcs.middle[2]), [f"R{self.figure(self.hub_radius)}", "back"]))
        return callouts


def _support(point: Points, normal: Points) -> Floats:
    return (point * normal.conj()).real
