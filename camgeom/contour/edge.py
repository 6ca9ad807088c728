"""A cam's given outline, with the curvature of the curve that its arcs stand for."""

from typing import NamedTuple

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.support.arrays import Floats

# Where an arc meets its neighbour at less than this, in radians, the corner comes from rounded numbers.
SLIGHT_TURN = np.radians(0.3)

# An outline of no more lines and arcs than this was designed as those. More only stand for a curve.
FEW_ARCS = 24


class Edge(NamedTuple):
    """Closed and anticlockwise, about the origin."""

    contour: Contour
    # At the start and at the end of each element: shape (2, n).
    bends: Floats

    @classmethod
    def drawn(cls, contour: Contour) -> "Edge":
        """The lines and arcs are the curve itself."""
        return cls(contour, np.tile(contour.arcs.curvature, (2, 1)))

    def moved(self, turn: complex) -> "Edge":
        return self._replace(contour=self.contour.moved(turn))

    @property
    def corners(self) -> Floats:
        """The turn where each element starts, and 0 where that is not a true corner."""
        turns, straight = self.contour.turns, self.contour.bulges == 0
        return turns * (np.abs(turns) > np.where(straight & np.roll(straight, 1), 1e-9, SLIGHT_TURN))
