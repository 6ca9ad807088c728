"""From a list of segments to a programme, with each segment that asks for it joined to its neighbours."""

from collections.abc import Sequence
from math import pi

import numpy as np

from camgeom.motion.levels import boundary_levels
from camgeom.motion.pieces import Piece, cut_pieces, map_pieces
from camgeom.motion.programme import MotionProgramme, Span
from camgeom.motion.ramps import ramp_beside
from camgeom.motion.segments import LawSegment, ShapedSegment, Stretch
from camgeom.motion.tables import Segment, TableSegment, ramp_note
from camgeom.support.errors import DesignError, inside


def build_programme(segments: Sequence[Segment], closed: bool = True, scale: float = 180 / pi) -> MotionProgramme:
    pieces: list[Piece] = []
    spans, start = [], 0.0
    for segment, curve in zip(segments, _Joiner(segments, closed).solve()):
        indices = range(len(pieces), len(pieces) + len(curve.pieces))
        spans.append(Span(segment.type, curve.law, start, start + segment.width, indices, segment.force, **curve.notes))
        pieces += map_pieces(curve.pieces, start, segment.width, 0, 1)
        start += segment.width
    return MotionProgramme(pieces, spans, closed, scale)


class _Joiner:
    """Segments that stand alone come first, then tables, then all the matched segments at once."""

    def __init__(self, segments: Sequence[Segment], closed: bool) -> None:
        self.segments, self.closed = segments, closed
        self.curves: dict[int, Stretch] = {}

    def solve(self) -> list[Stretch]:
        segments = self.segments
        if self.closed and len(segments) == 1 and isinstance(segments[0], TableSegment):
            with inside("segment", 0):
                return [segments[0].curve(None)]
        self.levels = boundary_levels(segments, self.closed)
        for index, segment in enumerate(segments):
            if isinstance(segment, LawSegment):
                self.curves[index] = segment.curve(self.levels[index])
            elif isinstance(segment, ShapedSegment) and not segment.taken:
                self.curves[index] = segment.curve(np.zeros(0))
        for index, segment in enumerate(segments):
            if isinstance(segment, TableSegment):
                with inside("segment", index):
                    self.curves[index] = segment.curve((self._table_end(index, 0), self._table_end(index, 1)))
                for end in (end for end in (0, 1) if segment.cut_off[end]):
                    self._add_ramp(index, end)
        matched = {k: s for k, s in enumerate(segments) if isinstance(s, ShapedSegment) and s.taken}
        for group in self._touching(list(matched)):
            self._match({index: matched[index] for index in group})
        return [self.curves[index] for index in range(len(segments))]

    def _neighbour(self, index: int, end: int) -> int | None:
        other = index + (1 if end else -1)
        return other % len(self.segments) if self.closed or 0 <= other < len(self.segments) else None

    def _touching(self, indices: list[int]) -> list[list[int]]:
        groups: list[list[int]] = []
        for index in indices:
            if groups and groups[-1][-1] == index - 1:
                groups[-1].append(index)
            else:
                groups.append([index])
        if len(groups) > 1 and self._neighbour(groups[-1][-1], 1) == groups[0][0]:
            groups[0] += groups.pop()
        return groups

    def _table_end(self, index: int, end: int) -> tuple[float, ...]:
        table, other = self.segments[index], self._neighbour(index, end)
        assert isinstance(table, TableSegment)
        if table.cut_off[end]:
            return ()
        if table.joins[end] and other is not None and other in self.curves:
            return self.levels[index + end], *self.curves[other].at_end(1 - end, self.segments[other].width)[1:]
        return (self.levels[index + end],)

    def _add_ramp(self, index: int, end: int) -> None:
        """It takes its room from the dwell beside the table."""
        table, other = self.segments[index], self._neighbour(index, end)
        assert isinstance(table, TableSegment)
        assert other is not None
        own, dwell, ratio = self.curves[index], self.curves[other], table.width / self.segments[other].width
        ramp = ramp_beside(
            own.pieces[-end].mapped(-ratio if end else 1, ratio, 0, 1), end, self.levels[index + end], 0.45
        )
        rest = cut_pieces(dwell.pieces, ramp[-1].end if end else 0, 1 if end else ramp[0].start)
        self.curves[other] = dwell._replace(pieces=ramp + rest if end else rest + ramp)
        note = ramp_note(
            table.rows.angle(end), table.rows.y[-end], (ramp[-1].end - ramp[0].start) / ratio * table.degrees
        )
        account = own.notes["table"]
        height = max(account.guessed_below, table.rows.y[-end])
        own.notes["table"] = account._replace(notes=(*account.notes, note), guessed_below=height)

    def _match(self, group: dict[int, ShapedSegment]) -> None:
        """Each taken value equals the neighbour's. Where two neighbours ask each other, ∫j² is made least."""
        nodes, shares = np.polynomial.legendre.leggauss(48)
        sizes = [len(segment.taken) for segment in group.values()]
        columns = {index: slice(stop - size, stop) for index, size, stop in zip(group, sizes, np.cumsum(sizes))}
        count = sum(sizes)
        # Unknowns are scaled to lengths, or a short segment's acceleration would swamp the rest.
        units = np.array([segment.width**-order for segment in group.values() for _, order in segment.taken])
        equations, targets = np.eye(count), np.zeros(count)
        jerk, jerk_targets = np.zeros((count, count)), np.zeros(count)
        for index, segment in group.items():
            own = columns[index]
            with inside("segment", index):
                constant, matrix = segment.response((nodes + 1) / 2, 3)
            weights = np.sqrt(shares * segment.width)
            basis, triangle = np.linalg.qr(matrix * weights[:, None])
            jerk[own, own], jerk_targets[own] = triangle, -basis.T @ (constant * weights)
            for row, (end, order) in enumerate(segment.taken, own.start):
                other = self._neighbour(index, end)
                if order == 0 or other is None:
                    targets[row] = self.levels[index + end] * (order == 0)
                elif other in group:
                    with inside("segment", other):
                        constant, matrix = group[other].response(np.array([1.0 - end]), order)
                    equations[row, columns[other]] -= matrix[0]
                    targets[row] = constant[0]
                else:
                    targets[row] = self.curves[other].at_end(1 - end, self.segments[other].width)[order]
        equations *= units
        norms = np.maximum(np.abs(equations).max(axis=1), units)
        equations, targets = equations / norms[:, None], targets / norms
        left, singular, right = np.linalg.svd(equations)
        rank = int((singular > 1e-10).sum())
        values = right[:rank].T @ (left[:, :rank].T @ targets / singular[:rank])
        if np.abs(equations @ values - targets).max() > 1e-8 * np.abs(targets).max(initial=0) + 1e-12:
            raise DesignError(
                "its matched ends cannot all be met", "State v and a at one of them.", ("segment", min(group))
            )
        jerk, freedom = jerk * units, right[rank:].T
        values += freedom @ np.linalg.lstsq(jerk @ freedom, jerk_targets - jerk @ values)[0]
        for index, segment in group.items():
            self.curves[index] = segment.curve((values * units)[columns[index]])
