"""The passes round one closed path: entries, leads, tabs and the finishing pass."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import ceil, radians, sqrt, tan

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.contour.distance import Gauge
from camgeom.contour.lattice import grid_place
from camgeom.contour.offset import offset
from camgeom.machining.places import Ranking, choose_places
from camgeom.machining.settings import Machining
from camgeom.machining.toolpath import Cut, Move, Role

# In tool radii: the largest circle that leaves no core standing, and the least descent in one turn or one zigzag.
_WIDEST_HELIX, _LEAST_PITCH = 0.9, 0.04
# On a narrower helix the tool would rub its way down.
_NARROWEST_HELIX = 0.2


@dataclass(frozen=True)
class Loop:
    """A closed, anticlockwise path for the tool's centre."""

    name: str
    path: Contour
    # +1 if the waste is outside it, −1 if inside.
    side: int
    # The most room that a lead has on the waste side, as in a groove.
    room: float = np.inf
    rank: Ranking | None = None
    tabs: int = 0
    # Whether it makes a wall, and does not only clear waste.
    finishes: bool = True

    @property
    def is_hole(self) -> bool:
        return self.side < 0 and self.room == np.inf


@dataclass
class _Lap:
    """A loop in the direction of travel, from its entry. Its stretches lie between the tabs and over them by turns."""

    path: Contour
    stretches: list[Contour]
    ramps: dict[Contour, tuple[Contour, Contour]] = field(default_factory=dict)

    @classmethod
    def of(cls, path: Contour, tab_edges: Sequence[float]) -> "_Lap":
        edges = [0, *tab_edges, path.length]
        return cls(path, [path.between(*ends) for ends in pairwise(edges)] if tab_edges else [path])


class Passes:
    """With the spindle turning clockwise, a climbing cutter has the waste on its left.

    `step` is the control's smallest, so that entries and tabs can be put where rounding does not move them.
    """

    def __init__(self, loop: Loop, settings: Machining, step: float, tab_top: float = 0.0) -> None:
        self.loop, self.settings, self.step, self.tab_top = loop, settings, step, tab_top
        self.hand = 1 if settings.direction == "climb" else -1
        self.radius, self.slope = settings.cut_width / 2, tan(radians(min(settings.ramp_angle, 89)))
        path, width = self._as_travelled(loop.path), settings.tab_width or 0.0
        self.places = choose_places(path, loop.rank, loop.tabs, width, settings.cut_width)
        self.tabs: list[complex] = path.at(self.places.tabs).tolist()
        entry = grid_place(path, self.places.entry, min(self.places.free / 4, 3000 * step), step)
        path, span = path.started_after(entry), width + settings.cut_width
        # A tab may come out up to 2 % wider, never narrower.
        ends = np.sort((self.places.tabs - entry) % path.length)[:, None] + (-0.505 * span, 0.505 * span)
        self.lap = _Lap.of(path, [grid_place(path, end, 0.005 * span, step) for end in ends.ravel()])
        self.rough, self.spare = self._roughing()

    def _as_travelled(self, path: Contour) -> Contour:
        return path if self.loop.side * self.hand < 0 else path.reversed()

    def _roughing(self) -> tuple[Contour | None, float]:
        """A path from which the finishing pass nowhere takes more than it may, not even in a corner."""
        loop, most = self.loop, self.settings.finish_pass
        if self.settings.laser or not loop.finishes or 2 * most > loop.room:
            return None, 0.0
        probes, spare = np.append(loop.path.points, loop.path.evenly(400)), most
        if loop.is_hole and (circle := loop.path.as_circle()):
            spare = min(most, circle[1] - _NARROWEST_HELIX * self.radius)
        while spare > most / 20:
            rough = offset(loop.path, loop.side * spare)
            widest = np.abs(Gauge(rough)(probes).distance).max() if rough else np.inf
            if widest <= most + self.step:
                return rough, spare
            spare *= max(0.99 * most / widest, 0.5)
        return None, 0.0

    def burnt(self) -> list[Cut]:
        lead_in, lead_out = ([Move(lead, 1, 1, self.hand, "lead")] if lead else [] for lead in self._quarter_circles())
        moves = [*lead_in, *self._round(self.lap, 1, 1, "cut"), *lead_out]
        return [Cut(self.loop.name, complex(moves[0].path.points[0]), moves)] * self.settings.passes

    def milled(self, depths: Sequence[float], last: float | None = None) -> list[Cut]:
        """`last` is the depth of a pass that comes after the finishing one, and parts the cam from the blank."""
        name, floor = self.loop.name, depths[-1]
        circle = self.loop.path.as_circle() if self.loop.is_hole else None
        if circle and circle[1] < _NARROWEST_HELIX * self.radius * (1 - 1e-9):
            return [self._pecked(circle[0], depth) for depth in depths]
        if not self.rough:
            moves = self._down(self.lap, self.loop, [*depths, last] if last else depths, True)
            return [Cut(name, complex(moves[0].path.points[0]), moves, rough=not self.loop.finishes)]
        rough = self._as_travelled(self.rough)
        lead_in, lead_out = self._blends(rough)
        rough = rough.started_after(rough.locate(lead_in.points[0]))
        lap = _Lap.of(rough, [rough.locate(stretch.points[0]) for stretch in self.lap.stretches[1:]])
        moves = self._down(
            lap, replace(self.loop, path=self.rough, room=self.loop.room - 2 * self.spare), depths, False
        )
        finish = [Move(lead_in, floor, floor, self.hand, "lead"), *self._round(self.lap, 0, floor, "finish")]
        if last:
            finish += [
                *self._zigzag(self.lap, self.lap.path, floor, last),
                *self._round(self.lap, last, last, "finish"),
            ]
        finish.append(Move(lead_out, last or floor, last or floor, self.hand, "lead"))
        return [
            Cut(name, complex(moves[0].path.points[0]), moves, rough=True),
            Cut(f"{name} finish", complex(lead_in.points[0]), finish, joined=True),
        ]

    def _pecked(self, centre: complex, depth: float) -> Cut:
        """Down the middle of a hole that is little wider than the tool, and once round it."""
        out = Contour.through([centre, self.lap.path.points[0]])
        paths: list[tuple[Contour, Role]] = [(out, "lead"), (self.lap.path, "cut"), (out.reversed(), "lead")]
        return Cut(self.loop.name, centre, [Move(path, depth, depth, self.hand, role) for path, role in paths])

    def _down(self, lap: _Lap, loop: Loop, depths: Sequence[float], leaves: bool) -> list[Move]:
        """Level by level. It ends where the lap starts, unless it `leaves` the wall by a lead."""
        moves, steps = [], list(pairwise([0.0, *depths]))
        if loop.is_hole and self.settings.ramp_angle < 90:
            moves = [move for top, depth in steps for move in self._helix(lap.path, top, depth, "cut")]
            moves.append(Move(lap.path, depths[-1], depths[-1], self.hand))
            _, lead_out = self._quarter_circles() if leaves and loop.finishes else (None, None)
            return [*moves, Move(lead_out, depths[-1], depths[-1], self.hand, "lead")] if lead_out else moves
        circle = None if loop.is_hole else self._entry_circle(lap.path, loop)
        inward, outward = (circle.part(0, 1), circle.part(1, 2)) if circle else (None, None)
        for top, depth in steps:
            if circle and inward:
                moves += [*self._helix(circle, top, depth, "lead"), Move(inward, depth, depth, self.hand, "lead")]
            else:
                moves += self._zigzag(lap, lap.stretches[0], top, depth)
            moves += self._round(lap, top, depth, "cut")
            if outward and (leaves or depth < depths[-1]):
                moves.append(Move(outward, depth, depth, self.hand, "lead"))
        return moves

    def _round(self, lap: _Lap, top: float, depth: float, role: Role) -> Iterator[Move]:
        """Once round at `depth`, where the last lap was at `top`."""
        if depth <= self.tab_top + 1e-9:
            yield Move(lap.path, depth, depth, self.hand, role)
            return
        for index, stretch in enumerate(lap.stretches):
            if index % 2:
                yield Move(stretch, self.tab_top, self.tab_top, self.hand, "tab")
                continue
            if index and top < depth:
                yield from self._zigzag(lap, stretch, max(top, self.tab_top), depth, role)
            yield Move(stretch, depth, depth, self.hand, role)

    def _turns(self, length: float, fall: float) -> int:
        if self.settings.ramp_angle == 90:
            return 0
        return ceil(fall / max(length * self.slope, _LEAST_PITCH * self.radius) - 1e-9)

    def _helix(self, path: Contour, top: float, depth: float, role: Role) -> list[Move]:
        levels = np.linspace(top, depth, 1 + self._turns(path.length, depth - top)).tolist()
        return [Move(path, upper, lower, self.hand, role) for upper, lower in pairwise(levels)]

    def _zigzag(self, lap: _Lap, stretch: Contour, top: float, depth: float, role: Role = "cut") -> list[Move]:
        """Down along the start of a stretch and back to where it began. A finishing pass never plunges."""
        if stretch not in lap.ramps:
            wanted = max((self.settings.depth_per_pass or 0) / 2 / self.slope, self.radius)
            length = min(wanted, stretch.length / 3 if stretch.closed else 0.9 * stretch.length)
            leg = stretch.between(0, grid_place(stretch, 1.05 * length, 0.04 * length, self.step))
            lap.ramps[stretch] = leg, leg.reversed()
        legs = lap.ramps[stretch]
        turns = max(self._turns(2 * legs[0].length, depth - top), role == "finish")
        levels = np.linspace(top, depth, 1 + 2 * turns).tolist()
        return [
            Move(legs[index % 2], upper, lower, self.hand * (-1) ** index, role)
            for index, (upper, lower) in enumerate(pairwise(levels))
        ]

    def _clearances(self, loop: Loop, leads: Sequence[Contour]) -> tuple[float, float]:
        """The least and the most by which they stand off a loop, on its waste side."""
        points = np.concatenate([lead.divided(np.full(len(lead), 24)).points for lead in leads])
        gaps = loop.side * Gauge(loop.path)(points).distance
        return float(gaps.min()) + 1e-10 * loop.path.length, float(gaps.max())

    def _entry_circle(self, path: Contour, loop: Loop) -> Contour | None:
        """A circle in the waste that touches the path at its start. It begins on its far side."""
        start, away = complex(path.points[0]), 1j * self.hand * _heading(path)
        largest = min(self.settings.lead or 0, _WIDEST_HELIX * self.radius, loop.room / 2.01)
        for size in (size for size in (largest, largest / 2) if size >= 0.3 * self.radius):
            far = start + 2 * size * away
            circle = Contour(np.array([far, start, far]), np.full(2, float(self.hand)))
            least, most = self._clearances(loop, [circle])
            if least > 0 and most <= loop.room and (loop.room < np.inf or self._stands_alone(loop, far, away, size)):
                return circle
        return None

    def _stands_alone(self, loop: Loop, far: complex, away: complex, size: float) -> bool:
        """Whether an entry keeps clear of the slot across a hollow, where it would cut a piece of waste loose."""
        beyond = Contour.through([far + 2 * self.radius * away] * 2)
        return self._clearances(loop, [beyond])[0] > 1.6 * (size + self.radius)

    def _quarter_circles(self) -> tuple[Contour | None, Contour | None]:
        """Tangent leads on the waste side, as large as keeps them out of the metal."""
        start, tangent = self.lap.path.points[0], _heading(self.lap.path)
        bulge, radius = np.array([self.hand * np.tan(np.pi / 8)]), self.settings.lead or 0
        for size in radius / 2 ** np.arange(8 if radius else 0):
            ends = start + size * tangent * (1j * self.hand + np.array([-1, 1]))
            leads = Contour(np.array([ends[0], start]), bulge), Contour(np.array([start, ends[1]]), bulge)
            least, most = self._clearances(self.loop, leads)
            if least > 0 and most <= self.loop.room:
                return leads
        return None, None

    def _blends(self, rough: Contour) -> tuple[Contour, Contour]:
        """From the rough path onto the wall and back again, so that the finishing pass never leaves the slot."""
        start, tangent = complex(self.lap.path.points[0]), _heading(self.lap.path)
        beside = rough.locate(start)
        longest = min(sqrt(2 * (self.settings.lead or 0) * self.spare), self.places.free / 2, rough.length / 8)
        for length in longest / 2 ** np.arange(3 if longest else 0):
            first, last = rough.at((beside + length * np.array([-1, 1])) % rough.length).tolist()
            bulges = np.tan(np.angle([[tangent / (start - first)], [(last - start) / tangent]]) / 2)
            leads = Contour(np.array([first, start]), bulges[0]), Contour(np.array([start, last]), bulges[1])
            least, most = self._clearances(self.loop, leads)
            if least > 0 and most <= self.spare + self.step:
                return leads
        across = Contour.through([complex(rough.at(np.array(beside))), start])
        return across, across.reversed()


def _heading(path: Contour) -> complex:
    return complex(path.arcs.tangent_at(-path.arcs.length / 2)[0])
