"""Taking metal away from a blank by a written program. It shares no code with the planning, whose faults it catches.

Bites are felt by probes on the tool's end, floors on a grid, walls by exact distances to the lines and arcs, and loose
pieces from the area that has been cut through.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import degrees
from typing import NamedTuple

import numpy as np
import shapely

from camgeom.contour.arcs import Arcs
from camgeom.contour.contour import Contour
from camgeom.contour.distance import Gauge
from camgeom.formats.gcode_reader import Moves, read_moves
from camgeom.geometry.hub import Boss
from camgeom.machining.feeds import feed_faults
from camgeom.machining.settings import Machining
from camgeom.support.arrays import Floats, Indices, Mask, Points, subdivision
from camgeom.support.units import Units

_MOST_PROBES_ACROSS = 2000
_WALL_PROBES = 1500
_MOST_SUSPECTS = 2000
_TOOL_END = np.concatenate([size * np.exp(2j * np.pi * np.arange(n) / n) for size, n in ((1, 48), (0.6, 12), (0, 1))])


class TargetWall(NamedTuple):
    # The metal is on its left.
    edge: Contour
    depth: float
    stock: float = 0.0


@dataclass(frozen=True)
class TargetGeometry:
    """What a program is to leave, and the bounds within which it must work."""

    settings: Machining
    units: Units
    tolerance: float
    # The outline comes first.
    walls: Sequence[TargetWall]
    # The front face, which is never touched; and the holes and grooves, each with the depth of its floor.
    face: shapely.Geometry
    pockets: Sequence[tuple[shapely.Geometry, float]]
    thickness: float
    tabs: Sequence[complex] = ()
    tab_top: float = 0.0
    # A hub that stands on the blank.
    boss: Boss | None = None
    # For a cut round a cylinder: how far the unrolled surface goes for each degree of A.
    unrolled: float = 0.0
    # And for a unit of Y.
    unrolled_y: float = 0.0

    @property
    def cylinder_radius(self) -> float:
        return abs(degrees(self.unrolled))


class Outcome(NamedTuple):
    faults: list[str]
    # The deepest bite that is wider than the finishing pass, and the farthest that a wall is from where it should be.
    bite: float
    deviation: float


class _Chords(NamedTuple):
    """The moves below the face, in order, as short straight pieces."""

    move: Indices
    start: Points
    end: Points
    start_depth: Floats
    end_depth: Floats

    def take(self, which: Indices | Mask) -> "_Chords":
        return _Chords(*(column[which] for column in self))

    def tree(self) -> shapely.STRtree:
        ends = np.column_stack([self.start, self.end + 1e-12 * (self.start == self.end)])
        return shapely.STRtree(shapely.linestrings(ends.real, ends.imag))


def simulate(program: bytes, wanted: TargetGeometry) -> Outcome:
    moves = read_moves(program)
    blank, feeding = _Blank(moves, wanted), moves.take(~moves.rapid)
    faults = [*blank.unsafe_moves(), *blank.bites(), *blank.floors(), *blank.walls(), *blank.loose_pieces()]
    faults += feed_faults(
        feeding, _unrolled(feeding, wanted) if wanted.unrolled else feeding, wanted.settings, wanted.units
    )
    return Outcome(list(dict.fromkeys(faults)), blank.deepest_bite, blank.deviation)


def _at(points: Points) -> np.ndarray:
    return shapely.points(points.real, points.imag)


class _Blank:
    def __init__(self, moves: Moves, wanted: TargetGeometry) -> None:
        self.wanted, self.settings, self.show = wanted, wanted.settings, wanted.units.show
        self.radius, self.slack = self.settings.cut_width / 2, 0.003 / wanted.units.millimetres
        self.deepest_bite = self.deviation = 0.0
        if self.settings.laser:
            moves = moves._replace(start_z=-1.0 * moves.running, end_z=-1.0 * moves.running)
        self.all = _unrolled(_in_three_turns(moves), wanted) if wanted.unrolled else moves
        rising = (self.all.start == self.all.end) & (self.all.end_z > self.all.start_z)
        self.moves = self.all.take(
            (np.fmin(self.all.start_z, self.all.end_z) < 0) & ~rising & ~np.isnan(self.all.start)
        )
        self.arcs = Arcs.between(self.moves.start, self.moves.end, self.moves.bulge)
        self.sag = max(self.radius / 200, self.slack)
        self.chords, moves = self._chords(), self.moves
        chords = self.chords
        self.travel = np.cumsum(np.abs(chords.end - chords.start) + np.abs(chords.end_depth - chords.start_depth))
        # The depth that each move reaches all along, and the deepest of those that share a line or an arc.
        self.depths = np.where(moves.start == moves.end, -moves.end_z, -np.maximum(moves.start_z, moves.end_z))
        order = np.argsort(-self.depths, kind="stable")
        firsts = np.unique(np.column_stack([moves.start, moves.end, moves.bulge])[order], True, axis=0)[1]
        self.distinct = np.isin(np.arange(len(order)), order[firsts])

    def _chords(self) -> _Chords:
        arcs, moves = self.arcs, self.moves
        counts = np.sqrt(np.abs(arcs.sweep) * arcs.length / (8 * self.sag))
        counts = np.ceil(np.maximum(counts, arcs.length / max(2 * self.radius, 400 * self.sag))).clip(1).astype(int)
        move, step = subdivision(counts)
        shares, own = (step + np.array([[0], [1]])) / counts[move], arcs.take(move)
        tops = np.minimum(np.nan_to_num(moves.start_z, nan=np.inf), 1e6)[move]
        return _Chords(move, *own.point_at((shares - 0.5) * own.length), *-(tops + shares * (moves.end_z[move] - tops)))

    def _line(self, chord: int) -> str:
        return f"line {self.moves.line[self.chords.move[chord]]}"

    def unsafe_moves(self) -> Iterator[str]:
        moves, laser = self.all, self.settings.laser
        low, lost = ~(np.minimum(moves.start_z, moves.end_z) > 0), np.isnan(moves.start)
        sideways = ~np.isnan(moves.end) & (moves.start != moves.end)
        rules = {
            "the beam is on in a rapid move" if laser else "a rapid move may run along the metal": (
                moves.rapid & (moves.running if laser else low & sideways)
            ),
            "the tool goes down before it has been placed": lost & (moves.end_z < 0),
            "the tool cuts with the spindle off": ~moves.running & (moves.end_z < 0),
        }
        if boss := self.wanted.boss:
            arcs = Arcs.between(np.where(lost, moves.end, moves.start), moves.end, moves.bulge)
            near = np.abs(arcs.point_at(arcs.nearest(0j))) < boss.radius + self.radius - 2 * self.wanted.tolerance
            rules["the tool strikes the hub"] = near & (np.fmin(moves.start_z, moves.end_z) <= boss.length)
        yield from (f"line {moves.line[broken][0]}: {words}" for words, broken in rules.items() if broken.any())

    def bites(self) -> Iterator[str]:
        """Wherever the tool has not been close above before, probes all over its end feel for the metal."""
        if self.settings.laser or not len(self.chords.move):
            return
        chords, rapid = self.chords, self.moves.rapid[self.chords.move]
        everywhere, tree = np.arange(len(rapid)), chords.tree()
        shaving = self.settings.finish_pass + 2 * self.sag + self.slack
        upright, depth = chords.start == chords.end, self.settings.depth_per_pass or 0
        rules = (
            (rapid, 2 * self.sag, 0.0, "a rapid move hits the metal"),
            (~rapid & upright, 2 * self.sag, depth, "the tool plunges {} into uncut metal"),
            (~rapid & ~upright, shaving, depth, "a bite is {} deep, and more than a shaving wide"),
        )
        for chosen, width, most, words in rules:
            # Of many tiny chords, one in each half width is enough.
            chosen = chosen & ((np.diff(self.travel // (width / 2), prepend=-1) > 0) | upright)
            bites = self._metal_above(tree, chords.end[chosen], everywhere[chosen], width, width)
            suspects = everywhere[chosen][bites > most + self.slack][:_MOST_SUSPECTS]
            probes = (chords.end[suspects, None] + self.radius * _TOOL_END).ravel()
            owners = np.repeat(suspects, len(_TOOL_END))
            felt = self._metal_above(tree, probes, owners, self.radius + width, width)
            deepest = float(np.append(bites[bites <= most + self.slack], felt).max(initial=0))
            self.deepest_bite = max(self.deepest_bite, deepest)
            if deepest > most + self.slack:
                yield f"{self._line(owners[felt.argmax()])}: {words.format(self.show(deepest))}"

    def _metal_above(
        self, tree: shapely.STRtree, probes: Points, owners: Indices, reach: float, width: float
    ) -> Floats:
        """How far above the tool's end, at each owning chord, the deepest earlier cut within `reach` of a probe is."""
        chords, floors = self.chords, np.zeros(len(probes))
        probe, earlier = tree.query(_at(probes), "dwithin", reach)
        # The stretch that the tool has only just cut does not count, or a deep slot would pass as many shavings.
        travel, descents, owner = self.travel, np.cumsum(chords.start == chords.end), owners[probe]
        lag = min(2 * width, (self.settings.depth_per_pass or 0) / 2)
        before = (travel[earlier] <= np.append(0, travel)[owner] - lag) | (descents[earlier] < descents[owner])
        np.maximum.at(floors, probe[before], np.maximum(chords.start_depth, chords.end_depth)[earlier[before]])
        return chords.end_depth[owners] - floors

    def _lowered_grid(self) -> tuple[Points, Floats]:
        """A grid over the blank, and the depth that the program leaves at each of its points."""
        chords, radius = self.chords.take(self.distinct[self.chords.move]), self.radius
        ends = chords.end
        low = complex(ends.real.min(), ends.imag.min()) - 1.51 * radius * (1 + 1j)
        size = complex(ends.real.max(), ends.imag.max()) + 1.5 * radius * (1 + 1j) - low
        cell = max(radius / 4.37, max(size.real, size.imag) / _MOST_PROBES_ACROSS)
        xs, ys = low.real + np.arange(0, size.real, cell), 1j * (low.imag + np.arange(0, size.imag, cell))[:, None]
        floor = np.zeros((len(ys), len(xs)))
        for start, end, depth in zip(chords.start.tolist(), ends.tolist(), self.depths[chords.move].tolist()):
            left, right = sorted(((start - low).real, (end - low).real))
            bottom, top = sorted(((start - low).imag, (end - low).imag))
            columns = slice(max(int((left - radius) / cell), 0), int((right + radius) / cell) + 1)
            rows = slice(max(int((bottom - radius) / cell), 0), int((top + radius) / cell) + 1)
            length, here = abs(end - start), floor[rows, columns]
            local = (xs[columns] + ys[rows] - start) * (length / (end - start) if length else 1)
            np.maximum(here, depth * (np.abs(local - np.minimum(np.maximum(local.real, 0), length)) < radius), out=here)
        return xs + ys, floor

    def floors(self) -> Iterator[str]:
        if self.settings.laser or not len(self.chords.move):
            return
        probes, floor = self._lowered_grid()

        def within(region: shapely.Geometry, suspect: Mask, margin: float) -> bool:
            points = probes[suspect]
            points = points[shapely.contains_xy(region, points.real, points.imag)]
            edge = region.boundary
            shapely.prepare(edge)
            return not shapely.dwithin(edge, _at(points), margin).all()

        margin = 2 * self.sag + 1e-5 * self.wanted.face.length + self.wanted.tolerance
        if within(self.wanted.face, floor > 0, margin):
            yield "the tool cuts into the cam's face"
        if (deepest := self.chords.end_depth.max()) > max(wall.depth for wall in self.wanted.walls) + self.slack:
            yield f"the tool goes {self.show(deepest)} deep"
        for region, depth in self.wanted.pockets:
            if within(region, floor > depth + self.slack, margin):
                yield "the tool cuts into the groove's floor"
            missed = floor < depth - self.slack
            if not self.settings.oversize and within(region, missed, self.radius + self.settings.stock + margin):
                yield "metal is left standing in a hole or the groove"

    def walls(self) -> Iterator[str]:
        wanted, settings, moves = self.wanted, self.settings, self.moves
        chords, depths = self.chords.take(self.distinct[self.chords.move]), self.depths
        tree, most = chords.tree(), wanted.tolerance
        for edge, depth, stock in wanted.walls:
            reach = self.radius + stock
            spacing = min(wanted.walls[0].edge.length / _WALL_PROBES, edge.length / 200)
            pieces = edge.divided(np.ceil(edge.arcs.length / spacing)).arcs
            points = np.append(pieces.middle, edge.points)
            point, chord = tree.query(_at(points), "dwithin", reach + 2 * self.sag + 2 * most)
            near = self.arcs.take(chords.move[chord])
            gaps = np.abs(points[point] - near.point_at(near.nearest(points[point]))) - reach
            if gaps.min(initial=0) < -most:
                line = moves.line[chords.move[chord[gaps.argmin()]]]
                yield f"line {line}: the tool cuts {self.show(-gaps.min())} into a wall"
            needed = np.full(len(points), depth)
            for tab in wanted.tabs if edge is wanted.walls[0].edge else ():
                needed[np.abs(points - tab) < 0.52 * (settings.tab_width or 0) + 1.1 * self.radius + reach] = (
                    wanted.tab_top
                )
            left, counts = np.full(len(points), np.inf), depths[chords.move[chord]] >= needed[point] - self.slack
            np.minimum.at(left, point[counts], gaps[counts])
            left, centres = left[: len(pieces.middle)], pieces.middle - 1j * reach * pieces.tangent
            counted = needed[: len(left)] > 0
            if (short := counted & (left > most / 4)).any():
                # What a round tool cannot reach is in the program's notes.
                counted[short] = np.abs(Gauge(edge)(centres[short]).distance) >= reach - most / 100
            left = left[counted]
            left = left[left <= most] if settings.oversize else left
            if left.max(initial=0) > most:
                yield "a wall is not cut to size all along"
            self.deviation = max(self.deviation, float(-gaps.min(initial=0)), float(left.max(initial=0)))

    def loose_pieces(self) -> Iterator[str]:
        wanted, settings, chords = self.wanted, self.settings, self.chords
        upright = chords.start == chords.end
        depths = np.where(upright, chords.end_depth, np.minimum(chords.start_depth, chords.end_depth))
        through = np.flatnonzero(depths >= wanted.thickness - self.slack / 3)
        if settings.laser:
            # Only its last pass goes through.
            rows = np.column_stack([chords.start, chords.end])[through[::-1]]
            through = np.sort(through[::-1][np.unique(rows, True, axis=0)[1]])
        # The cam may come free in the last few diameters of the last cut, unless tabs are to hold it.
        remaining = np.cumsum(np.abs(chords.end - chords.start)[::-1])[::-1]
        grace = 0 if wanted.tabs else 10 * self.radius + 4 * (settings.lead or 0) + 100 * self.slack
        late = remaining[through] <= grace + np.abs(chords.end - chords.start)[through] * bool(grace)
        apart = np.abs(chords.start[through[1:]] - chords.end[through[:-1]]) > self.slack
        breaks = 1 + np.flatnonzero(apart | (np.diff(late) != 0))
        gone, metal, stops = shapely.Polygon(), wanted.face.representative_point(), self.moves.stops[chords.move]
        for run, ending in zip(np.split(through, breaks), np.split(late, breaks)) if len(through) else ():
            points = np.append(chords.start[run[0]], chords.end[run])
            path = shapely.LineString(np.column_stack([points.real, points.imag]))
            gone = gone.union(path.buffer(max(self.radius, 2 * self.sag), quad_segs=8))
            # A union can leave a sliver as a line.
            areas = [part for part in shapely.get_parts(gone) if isinstance(part, shapely.Polygon)]
            gone = shapely.MultiPolygon(areas)
            for piece in (shapely.Polygon(ring) for part in areas for ring in part.interiors):
                if not piece.contains(metal):
                    if not settings.laser and piece.area > (self.radius / 5) ** 2:
                        yield f"{self._line(run[-1])}: a slug has come loose"
                        return
                elif not (ending[0] or stops[run[0]]):
                    yield f"{self._line(run[-1])}: the cam has come loose before its last cut"
                    return


def _in_three_turns(moves: Moves) -> Moves:
    """Return each move again a turn to either side, so that a cut round a cylinder has no ends."""
    thrice = moves.take(np.repeat(np.arange(len(moves.line)), 3))
    turns = np.tile([-360, 0, 360], len(moves.line))
    return thrice._replace(start_a=thrice.start_a + turns, end_a=thrice.end_a + turns)


def _unrolled(moves: Moves, wanted: TargetGeometry) -> Moves:
    """Return the moves with the cylinder's surface laid flat, and with Z as the height over the real cylinder."""
    radius = wanted.cylinder_radius

    def flat(point: Points, angle: Floats) -> Points:
        return angle * wanted.unrolled + point.imag * wanted.unrolled_y + 1j * point.real

    def height(point: Points, z: Floats) -> Floats:
        # The part of the cutter's flat end that is nearest to the axis cuts deepest.
        beside_axis = np.maximum(np.nan_to_num(np.abs(point.imag)) - wanted.settings.cut_width / 2, 0)
        return np.where(beside_axis > 0, np.hypot(radius + z, beside_axis) - radius, z)

    return moves._replace(
        start=flat(moves.start, moves.start_a),
        end=flat(moves.end, moves.end_a),
        start_z=height(moves.start, moves.start_z),
        end_z=height(moves.end, moves.end_z),
    )
