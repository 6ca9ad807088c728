"""Segments, and how a list of them becomes a programme."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from math import pi

from camgeom.errors import DesignError
from camgeom.motion.laws import Law
from camgeom.motion.pieces import STILL, Piece, map_pieces
from camgeom.motion.programme import Programme, Span


@dataclass(frozen=True)
class Segment:
    """A part of the motion, `width` radians long."""

    type: str
    width: float
    lift: float = 0.0
    law: Law | None = None
    force: float = 0.0

    @property
    def change(self) -> float:
        return {"rise": self.lift, "fall": -self.lift}.get(self.type, 0.0)

    def pieces(self, start: float, level: float) -> list[Piece]:
        law, width, lift = self.law, self.width, self.lift
        if law is None:
            return [Piece(start, start + width, STILL, level=level)]
        if self.type == "rise" or law.returns:
            return map_pieces(law.pieces, start, width, level, lift)
        if self.type == "rise-fall":
            up = map_pieces(law.pieces, start, width / 2, level, lift)
            return up + map_pieces(law.pieces, start + width, -width / 2, level, lift)
        if law.mirrored_fall:
            return map_pieces(law.pieces, start + width, -width, level - lift, lift)
        return map_pieces(law.pieces, start, width, level, -lift)


def build_programme(segments: Sequence[Segment], closed: bool = True, scale: float = 180 / pi) -> Programme:
    levels = list(accumulate((segment.change for segment in segments), initial=0.0))
    if closed and abs(levels[-1]) > 1e-9 * (max(levels) - min(levels)):
        side = "above" if levels[-1] > 0 else "below"
        fix = f"Make the {'falls' if levels[-1] > 0 else 'rises'} add up to {abs(levels[-1]):.10g} more."
        cause = f"the motion does not return: the follower ends {abs(levels[-1]):.10g} {side} where it began"
        raise DesignError(cause, fix, ("segment", len(segments) - 1))
    pieces: list[Piece] = []
    spans = []
    start, floor = 0.0, min(levels)
    for segment, level in zip(segments, levels):
        own = segment.pieces(start, level - floor)
        indices = range(len(pieces), len(pieces) + len(own))
        name = segment.law.name if segment.law else None
        spans.append(Span(segment.type, name, start, start + segment.width, indices, segment.force))
        pieces += own
        start += segment.width
    return Programme(pieces, spans, closed, scale)
