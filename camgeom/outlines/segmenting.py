"""A ridden outline's motion as the segments of a design: dwells, standard laws, and tables between them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from camgeom.model.mechanism import Mechanism
from camgeom.motion.programme import resting
from camgeom.outlines.recognition import ANGLES, STEP, RecognisedMove, find_moves, find_stations, tidy
from camgeom.support.arrays import Floats

Entry = dict[str, Any]


class Segmenting:
    """`tolerance` is a length. The base radius and the levels are rounded as far as it allows."""

    def __init__(self, mechanism: Mechanism, tolerance: float) -> None:
        self.s, surface = mechanism.motion_at(np.radians(ANGLES)).s, mechanism.surfaces[0]
        levers = np.abs(surface.contact(resting(self.s)).normal_ratio)
        lever = levers.max() if mechanism.follower.oscillating else 1
        # In the unit of s.
        self.tolerance = tidy(tolerance / lever, 0.02 * tolerance / lever)
        levels = [station.level for station in find_stations(self.s, self.tolerance)] or [float(np.median(self.s))]
        lowest = float(np.abs(surface.contact(resting(np.array([min(levels)]))).point[0]))
        self.base_radius = tidy(lowest, tolerance / 5)
        self.s = self.s - min(levels) - (self.base_radius - lowest) / levers[self.s.argmin()]
        stations = find_stations(self.s, self.tolerance)
        # Dwells at one height are given one number.
        heights: list[float] = [0.0]
        for index, station in enumerate(stations):
            same = [height for height in heights if abs(height - station.level) <= self.tolerance / 3]
            heights.append(same[0] if same else tidy(station.level, self.tolerance / 5))
            stations[index] = replace(station, level=heights[-1])
        moves = [] if mechanism.programme.drops else find_moves(self.s, stations, self.tolerance)
        turns = [360 * float(np.floor(move.start / 360 + 1e-9)) for move in moves]
        moves = [replace(move, start=move.start - turn, end=move.end - turn) for move, turn in zip(moves, turns)]
        self.moves = sorted(moves, key=lambda move: move.start)

    @property
    def straddles(self) -> bool:
        """Whether a move runs through cam angle 0."""
        return any(move.end > 360 + 1e-6 for move in self.moves)

    @property
    def rows(self) -> Floats:
        return np.column_stack([np.append(ANGLES, 360), np.append(self.s, self.s[0]).round(7)])

    def segments(self, table: Entry) -> list[Entry]:
        """`table` has the keys that name the rows. Empty if a dwell would be lost in a table."""
        table = table | {"tolerance": self.tolerance}
        if np.abs(self.s).max() <= self.tolerance:
            return [{"type": "dwell", "angle": 360}]
        if self.moves and not self.straddles:
            segments = list(self._in_turn(table))
            if any(segment["type"] != "table" for segment in segments):
                return segments
        elif sum(move.end - move.start for move in self.moves) < 360 - 1e-6:
            return []
        return [{"type": "table", "angle": 360} | table]

    def _in_turn(self, table: Entry) -> Iterator[Entry]:
        joined: list[RecognisedMove] = []
        for move in self.moves:
            if joined and not move.law and not joined[-1].law and move.start - joined[-1].end < STEP:
                move = replace(move, start=joined.pop().start)
            joined.append(move)
        reached = 0.0
        for move in joined:
            if move.start - reached > 1e-6:
                yield {"type": "dwell", "angle": round(move.start - reached, 6)}
            angle, change, reached = round(move.end - move.start, 6), round(move.last - move.first, 9), move.end
            if not move.law:
                yield {"type": "table", "angle": angle} | table | {"range": [move.start, move.end]}
                continue
            kind = "rise-fall" if move.peak is not None else "rise" if change > 0 else "fall"
            lift = abs(change) if move.peak is None else round(move.peak - move.first, 9)
            skew = {"skew": move.skew} if move.skew != 1 else {}
            yield {"type": kind, "angle": angle, "lift": lift, "law": move.law} | skew
        if reached < 360 - 1e-6:
            yield {"type": "dwell", "angle": round(360 - reached, 6)}
