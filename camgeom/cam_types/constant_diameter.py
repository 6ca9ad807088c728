"""As a constant-breadth cam, but between two rollers on a line through the axis."""

from camgeom.cam_types.constant_breadth import ConstantBreadth
from camgeom.cam_types.kind import ROUND_FOLLOWERS


class ConstantDiameter(ConstantBreadth):
    kind, followers, has_offset = "constant-diameter", ROUND_FOLLOWERS, False
