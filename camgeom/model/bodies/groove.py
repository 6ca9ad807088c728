"""The cross-section of a groove, in the face of a disc or round a drum."""

from dataclasses import dataclass

import numpy as np

from camgeom.model.layout import Layout
from camgeom.support.arrays import Numbers


@dataclass(frozen=True, eq=False)
class GrooveSection:
    width: Numbers
    # None if the design does not state it.
    depth: float | None
    # The metal that is left beyond the groove, unless the design states the size of the blank.
    usual_land: Numbers

    @classmethod
    def for_roller(cls, layout: Layout, clearance: float, depth: float | None) -> "GrooveSection":
        """Return the groove that is `clearance` wider than the layout's roller, by half of that on each side."""
        radius = layout.follower.radius
        return cls(2 * radius + clearance, depth, np.maximum(radius, layout.min_wall or 0))
