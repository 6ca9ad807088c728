"""The constant-diameter cam: one disc between two rollers on a line through its axis."""

from camgeom.cam_types.constant_breadth import ConstantBreadth
from camgeom.model.cam_type import ROUND_FOLLOWERS


class ConstantDiameter(ConstantBreadth):
    kind = "constant-diameter"
    followers = ROUND_FOLLOWERS
    takes_an_offset = False
