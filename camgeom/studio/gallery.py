"""Pictures of the templates, grouped by purpose."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from camgeom.analysis.analysis import Analysis
from camgeom.design.parsed_design import ParsedDesign
from camgeom.design.starters import template_names, template_text
from camgeom.formats.svg import path_data
from camgeom.report.scene import scene_of

_PURPOSES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def gallery() -> list[tuple[str, list[dict[str, Any]]]]:
    """Return each group's title with the cards of its templates. The groups are listed in gallery.toml."""
    others = [name for name in template_names() if not any(name in names for names in _PURPOSES.values())]
    return [(title, list(map(_card, names))) for title, names in (*_PURPOSES.items(), ("Others", others)) if names]


def _card(name: str) -> dict[str, Any]:
    """Return a template's title and purpose, taken from its first line, and its picture as SVG paths."""
    text = template_text(name)
    analysis = Analysis(ParsedDesign(tomllib.loads(text)))
    scene = scene_of(analysis)
    title, _, purpose = text.partition("\n")[0].removeprefix("# ").partition(": ")
    size = scene.high - scene.low
    return {
        "name": name,
        "title": title.partition(",")[0],
        "purpose": purpose,
        "goesRound": bool(analysis.mechanism.cam_type.totals),
        "box": [scene.low.real, -scene.high.imag, size.real, size.imag],
        "paths": [
            (one.role, path_data(one.contour, 3))
            for one in scene.posed(0, 0)
            if one.role not in ("mark", "base", "pitch")
        ],
    }
