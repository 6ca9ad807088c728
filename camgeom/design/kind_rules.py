"""Which keys and followers go with each kind of cam."""

from typing import TYPE_CHECKING

from camgeom.errors import DesignError, inside

if TYPE_CHECKING:
    from camgeom.design.schema import CamSection, Design

KINDS = ("plate", "groove", "conjugate", "constant-breadth", "constant-diameter", "linear", "barrel")
HALF_TURN_KINDS = ("constant-breadth", "constant-diameter")
_ROUND = ("roller", "mushroom")
_FOLLOWERS = {
    **dict.fromkeys(("groove", "barrel", "constant-diameter"), _ROUND),
    "conjugate": (*_ROUND, "flat"),
    "constant-breadth": ("flat",),
    "linear": (*_ROUND, "knife"),
}


def check_cam_keys(cam: "CamSection") -> None:
    linear, barrel = cam.kind == "linear", cam.kind == "barrel"
    required = {"base_radius": not linear, "base_height": linear}
    optional = {
        **dict.fromkeys(("bore", "keyway", "bolt_holes", "timing_hole"), not linear),
        "hub": not (linear or barrel),
        "thickness": not barrel,
        "clearance": cam.kind == "groove" or barrel,
        "outer_diameter": cam.kind == "groove",
        "length": barrel,
    }
    (required if barrel else optional)["groove_depth"] = optional["clearance"]
    cam.require_keys(f"a {cam.kind} cam", required, optional)
    if cam.rotation in ("left", "right") and not linear:
        raise DesignError(f'only a linear cam moves "{cam.rotation}"', 'Write "ccw" or "cw".', ("rotation",))
    if cam.groove_depth and cam.thickness and cam.groove_depth >= cam.thickness:
        raise DesignError(
            "the groove would go right through", f"Make it under {cam.thickness:g} deep.", ("groove_depth",)
        )


def check_kind(design: "Design") -> None:
    kind, follower, what = design.cam.kind, design.follower, f"a {design.cam.kind} cam"
    if follower.type not in _FOLLOWERS.get(kind, (follower.type,)):
        fix = f"Use {' or '.join(_FOLLOWERS[kind])}."
        raise DesignError(f"{what} cannot have a {follower.type} follower", fix, ("follower", "type"))
    if follower.motion == "oscillating" and kind not in ("plate", "groove", "conjugate"):
        raise DesignError(f"{what} has a translating follower", "Remove the arm's keys.", ("follower", "motion"))
    if follower.offset and kind in ("linear", "barrel", "constant-diameter"):
        raise DesignError(f"{what} takes no offset", "Remove it.", ("follower", "offset"))
    swings = follower.motion == "oscillating"
    with inside("follower"):
        follower.require_keys(
            what, {}, {"spacing": kind == "conjugate" and not swings, "arm_angle": kind == "conjugate" and swings}
        )
    if design.load:
        sprung = kind in ("plate", "linear")
        with inside("load"):
            design.load.require_keys(
                what, {}, {"margin": sprung, **dict.fromkeys(("stiffness", "speed_fluctuation"), kind != "linear")}
            )
    for index, segment in enumerate(design.segment):
        with inside("segment", index):
            linear = kind == "linear"
            segment.require_keys(
                f"a segment of {what}", {"length": linear}, dict.fromkeys(("angle", "time"), not linear)
            )
