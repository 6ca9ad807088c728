"""The form that suits a design, with its values as they are typed."""

from collections.abc import Mapping
from typing import Any

from camgeom.design.help import HELP
from camgeom.design.inputs import unit_of
from camgeom.design.kind_rules import KINDS
from camgeom.design.schema import CamSection, Design, FollowerSection, LimitsSection, LoadSection
from camgeom.design.validate import context_of
from camgeom.motion.catalogue import CATALOGUE, FAMILIES

_SECTIONS: dict[str, Any] = {
    "cam": CamSection,
    "follower": FollowerSection,
    "limits": LimitsSection,
    "load": LoadSection,
}
_CHOICES = {
    "units": ("mm", "in"),
    "type": ("roller", "flat", "knife", "mushroom"),
    "motion": ("translating", "oscillating"),
}
LAWS = [*CATALOGUE, *FAMILIES]


def form_of(data: Mapping[str, Any], design: Design | None) -> dict[str, Any]:
    """`design` is None while `data` has faults."""
    context = context_of(data)

    def value(section: str, key: str, index: int | None = None) -> Any:
        table = data.get(section)
        table = table[index] if isinstance(table, list) and index is not None else table
        typed = table.get(key) if isinstance(table, dict) else None
        if design and getattr(design, section) and (typed is not None or key in ("kind", "rotation", *_CHOICES)):
            model = getattr(design, section)
            typed = getattr(model if index is None else model[index], key)
        return (
            float(f"{typed:.10g}")
            if isinstance(typed, float) and abs(typed) < 1e300
            else None
            if typed is None
            else str(typed)
        )

    kind, tip = value("cam", "kind") or "plate", value("follower", "type")
    swings, flat, linear = context.oscillating, tip == "flat", context.linear
    shown = {
        "cam": {
            **{"name": True, "kind": True, "base_radius": not linear, "base_height": linear, "rotation": True},
            **{"speed": True, "bore": not linear, "thickness": kind != "barrel", "units": True},
            **dict.fromkeys(("groove_depth", "clearance"), kind in ("groove", "barrel")),
        },
        "follower": {
            **{"type": True, "motion": not linear, "radius": tip in ("roller", "mushroom")},
            **{
                "offset": not swings and kind not in ("linear", "barrel", "constant-diameter"),
                "pivot_distance": swings,
            },
            **{"arm_length": swings and not flat, "face_offset": swings and flat, "face_width": flat},
        },
        "limits": {"pressure_angle": True, "min_radius": True},
        "load": {"mass": not swings, "inertia": swings, "spring_rate": True, "preload": True},
    }
    choices = _CHOICES | {
        "kind": ("linear",) if linear else tuple(name for name in KINDS if name != "linear"),
        "rotation": ("left", "right") if linear else ("ccw", "cw"),
    }
    groups = [
        {
            "title": section.capitalize(),
            "fields": [
                {
                    "key": f"{section}.{key}",
                    "label": key.replace("_", " ").capitalize(),
                    "help": HELP[section][key],
                    "unit": unit_of(_SECTIONS[section].model_fields[key], context),
                    "choices": choices.get(key),
                    "value": value(section, key),
                }
                for key, wanted in keys.items()
                if wanted
            ],
        }
        for section, keys in shown.items()
    ]
    listed = data.get("segment")
    count = len(listed) if isinstance(listed, list) else 0
    size = next((key for key in ("time", "length") if count and value("segment", key, 0) is not None), "angle")
    rows = [
        {key: value("segment", key, index) for key in ("type", size, "lift", "law", "match")} for index in range(count)
    ]
    return {
        "groups": groups,
        "segments": rows,
        "size": size,
        "swings": swings,
        "flat": flat,
        "turns": kind not in ("linear", "barrel"),
    }
