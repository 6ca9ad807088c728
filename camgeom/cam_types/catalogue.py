"""The table of cam types."""

from camgeom.cam_types.barrel import Barrel
from camgeom.cam_types.conjugate import Conjugate
from camgeom.cam_types.constant_breadth import ConstantBreadth
from camgeom.cam_types.constant_diameter import ConstantDiameter
from camgeom.cam_types.groove import Groove
from camgeom.cam_types.linear import Linear
from camgeom.cam_types.plate import Plate
from camgeom.cam_types.sector import Sector
from camgeom.model.cam_type import CamType

_ALL: tuple[type[CamType], ...] = (Plate, Groove, Conjugate, ConstantBreadth, ConstantDiameter, Linear, Barrel, Sector)

CAM_TYPES = {kind.kind: kind for kind in _ALL}
CAM_TYPE_ALIASES = {name: kind.kind for kind in _ALL for name in vars(kind).get("other_names", ())}
DEFAULT_CAM_TYPE = Plate
# The keys that only some kinds have.
OWN_KEYS = {name: key for kind in _ALL for name, key in kind.keys.items()}


def takes(kind: type[CamType], key: str, motion: str) -> bool:
    """Whether a key of any section but [[segment]] suits this kind of cam, under a follower with this motion."""
    if key in OWN_KEYS:
        return key in kind.keys and kind.keys[key].motion in (None, motion)
    return key not in kind.without
