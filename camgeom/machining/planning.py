"""The order in which a flat cam is cut: the groove and the holes first, while the blank still holds it."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from math import ceil

import numpy as np

from camgeom.checks.context import AnalysisContext
from camgeom.contour.contour import Contour
from camgeom.contour.offset import offset
from camgeom.contour.part import Track
from camgeom.formats.gcode import DIALECTS
from camgeom.geometry.hub import Boss
from camgeom.machining.clearing import islands_beside, rings_within
from camgeom.machining.cutting import chosen_parts, concave_radius
from camgeom.machining.offsets import CutterOffsets
from camgeom.machining.passes import Loop, Passes
from camgeom.machining.places import DWELL, FLANK, ranking
from camgeom.machining.settings import Machining
from camgeom.machining.toolpath import Cut, Plan, pass_depths, with_defaults
from camgeom.support.errors import DesignError, RefusedError
from camgeom.support.text import count

_SKIN_MM = 0.3


# A build asks twice: for the program, and for its picture.
@lru_cache(maxsize=1)
def plan_cuts(context: AnalysisContext, given: Machining, tolerance: float, number: int | None = None) -> Plan:
    if not context.mechanism.body.flat:
        fix = "Its cutter follows the pitch curve in the picture of the cam."
        raise DesignError("this cam has no flat toolpath to draw", fix)
    return _Planner(context, with_defaults(given, context.mechanism.units), tolerance, number).plan()


def _nearest(paths: Iterable[Contour]) -> float:
    """To the axis."""
    return min(float(np.abs(path.arcs.point_at(path.arcs.nearest(0j))).min()) for path in paths)


class _Planner:
    def __init__(self, context: AnalysisContext, settings: Machining, tolerance: float, number: int | None) -> None:
        self.context, self.settings, self.number, mechanism = context, settings, number, context.mechanism
        self.radius, self.depth, self.show = settings.cut_width / 2, settings.depth or 0.0, mechanism.units.show
        self.fitting = CutterOffsets.of(
            mechanism, settings, self.radius, tolerance, "beam" if settings.laser else "cutter"
        )
        (part,) = chosen_parts(context.parts(tolerance / 4), number, "a toolpath")
        self.part, self.notes = (
            part if settings.bored else self.fitting.with_relief(part, mechanism.hub),
            self.fitting.notes,
        )
        self.boss = mechanism.body.boss_on(part) if settings.bored else None
        self.left_out: list[Contour] = []
        self.step = 10.0 ** -DIALECTS[settings.dialect].places(mechanism.units)
        surface_extrema = context.cut_extrema if part.track else [context.cut_extrema[(number or 1) - 1]]
        self.rank = ranking(mechanism.programme, [one.surface for one in surface_extrema], self.radius + settings.stock)

    def plan(self) -> Plan:
        part, settings = self.part, self.settings
        if settings.passes > 1 and not settings.laser:
            self.notes.append("passes is for a laser. A cutter takes as many as depth_per_pass calls for.")
        cuts = self._groove(part.track) if part.track else []
        path = self.fitting.wall(part.outline, 1, None if part.track else concave_radius(self.context, self.number))
        # The bore is last of the holes, since a part is often held by it.
        holes = self._holes()
        for number, (hole, stock) in enumerate(reversed(holes), 1):
            path_inside = replace(self.fitting, stock=stock).hole(hole)
            self.left_out += [hole] if path_inside is None else []
            cuts += self._hole(f"hole {number}", path_inside)
        floor = min(self.depth, self.context.mechanism.thickness or self.depth)
        tab_top = 0.0 if settings.laser else max(floor - (settings.tab_height or 0), 0.0)
        outline = Passes(Loop("outline", path, 1, rank=self.rank, tabs=settings.tabs), settings, self.step, tab_top)
        self._note_tabs(outline)
        if settings.laser:
            cuts += outline.burnt()
        else:
            for island in islands_beside(outline.rough or path, self.radius):
                cuts += self._cleared("waste", [*rings_within(island, self.radius), island])
            cuts += self._outline(outline)
        if self.boss:
            settings = self._over_the_hub(self.boss, cuts)
        notes = list(dict.fromkeys(self.notes))
        return Plan(part, cuts, settings, notes, holes, self.left_out, outline.tabs, tab_top, self.boss)

    def _holes(self) -> list[tuple[Contour, float]]:
        """Those that are cut, each with its stock."""
        settings, holes = self.settings, []
        bore = self.part.holes[0] if self.context.mechanism.hub.bore else None
        if settings.bored and not bore:
            raise DesignError(
                "bored says that the blank has its bore, but this cam has none", "Give one, or leave out bored."
            )
        for hole in self.part.holes:
            if self.boss and hole is not bore and _nearest([hole]) < self.boss.radius:
                self.left_out.append(hole)
            elif not (settings.bored and hole is bore):
                holes.append((hole, settings.stock_in(hole is bore)))
        if self.left_out:
            self.notes.append(f"The program leaves out {count(len(self.left_out), 'hole')} in the hub or its edge.")
        return holes

    def _over_the_hub(self, boss: Boss, cuts: list[Cut]) -> Machining:
        """The settings, with the rapid moves raised."""
        if self.settings.laser:
            raise DesignError(
                "a laser has no Z with which to clear a hub", "Leave out bored, and fit the hub afterwards."
            )
        # A hub may be as large as the base circle.
        gap = _nearest({move.path for cut in cuts for move in cut.moves}) - self.radius - boss.radius
        if gap < -self.fitting.tolerance:
            fix = "Make the hub smaller; or leave out bored, and fit the hub afterwards."
            raise RefusedError(f"The cutter would run {self.show(-gap)} into the hub", fix)
        self.notes.append(
            f"The cutter passes {self.show(max(gap, 0))} from the hub. For its holder to clear that, it must stand "
            f"out by more than {self.show(boss.length + self.depth)}. safe_height counts from the hub's top."
        )
        return replace(self.settings, safe_height=boss.length + (self.settings.safe_height or 0))

    def _depths(self, depth: float) -> list[float]:
        return pass_depths(depth, self.settings.depth_per_pass or 0)

    def _cleared(self, name: str, rings: list[Contour]) -> list[Cut]:
        loops = [Loop(f"{name} clearing {n}", ring, -1, finishes=False) for n, ring in enumerate(rings, 1)]
        return [
            cut for loop in loops for cut in Passes(loop, self.settings, self.step).milled(self._depths(self.depth))
        ]

    def _hole(self, name: str, path: Contour | complex | None) -> list[Cut]:
        if isinstance(path, Contour):
            passes = Passes(Loop(name, path, -1), self.settings, self.step)
            if self.settings.laser:
                return passes.burnt()
            rings = rings_within(passes.rough or path, self.radius)
            cuts = self._cleared(name, rings) + passes.milled(self._depths(self.depth))
        elif path is None or self.settings.laser:
            return []
        else:
            cuts = [Cut(name, path, drilled=depth) for depth in self._depths(self.depth)]
        if cuts[0].drilled or (cuts[0].moves[0].start and self.settings.ramp_angle < 90):
            self.notes.append("A hole of about the cutter's own size is pecked: the cutter must cut to its centre.")
        return cuts

    def _groove(self, track: Track) -> list[Cut]:
        """Lanes that clear the middle of a wide groove, and then each wall."""
        if self.settings.laser or not track.depth:
            raise DesignError("a groove is milled to a depth", "Give groove_depth in [cam], and do not use a laser.")
        inner, outer, room, _ = self.fitting.track(track)
        lanes = ceil(room / (1.6 * self.radius) - 1e-9)
        middles = [offset(inner, room * lane / lanes) for lane in range(1, lanes)]
        loops = [Loop(f"groove {n}", path, 1, 0.0, finishes=False) for n, path in enumerate(middles, 1) if path]
        loops.append(Loop("inner wall", inner, 1, room, self.rank))
        if room > self.fitting.tolerance / 4:
            loops.append(Loop("outer wall", outer, -1, room, self.rank))
        if 2 * self.settings.finish_pass > room:
            self.notes.append("The groove has no room for a finishing pass beside this cutter: it is cut to size.")
        depths = self._depths(track.depth)
        return [cut for loop in loops for cut in Passes(loop, self.settings, self.step).milled(depths)]

    def _outline(self, outline: Passes) -> list[Cut]:
        """With no tabs or clamp, only the very last pass goes through, so that no cut is made on a loose cam."""
        settings, mechanism, depths = self.settings, self.context.mechanism, self._depths(self.depth)
        thickness, bite = mechanism.thickness or self.depth, settings.depth_per_pass or 0
        spare = bite - (self.depth - thickness)
        loose = not settings.tabs and self.depth >= thickness
        skin = (
            min(_SKIN_MM / mechanism.units.millimetres, spare, thickness / 2)
            if mechanism.thickness
            else min(bite, thickness / 2)
        )
        if settings.stop_to_clamp or (loose and skin < bite / 20):
            if not settings.stop_to_clamp:
                self.notes.append(
                    f"A depth of {self.show(self.depth)} would free the cam before the last pass, so the program "
                    "stops for it to be fastened down. Tabs, or less depth, would do without that."
                )
            first, *rest = outline.milled(depths)
            return [replace(first, stop="fasten the cam down, clear of the cutter"), *rest]
        if not loose:
            return outline.milled(depths)
        self.notes.append(
            "There are no tabs: the last pass frees the cam. Hold it down, or give tabs or stop_to_clamp."
        )
        if outline.rough or self.depth - depths[0] > thickness - skin:
            return outline.milled(self._depths(thickness - skin), self.depth)
        return outline.milled(depths)

    def _note_tabs(self, outline: Passes) -> None:
        on_dwells, on_flanks = (int(np.sum(outline.places.ranks == rank)) for rank in (DWELL, FLANK))
        if on_flanks:
            self.notes.append(
                f"The dwells have no room for {on_flanks} of the {self.settings.tabs} tabs, so they stand where the "
                "follower moves. Dress them off with care, or use fewer or narrower tabs."
            )
        elif on_dwells:
            self.notes.append("The tabs keep off the flanks. Dress those on a dwell off to its level.")
        elif self.settings.tabs:
            self.notes.append("The tabs keep off the working face. Dress them off flush, above all on a datum.")
