"""Looking up a roller or a material by name. The figures and their sources are in the data files beside this one."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from camgeom.support.errors import DesignError
from camgeom.support.text import listed
from camgeom.support.units import Units
from camgeom.values import quantities as q

BEARINGS, MATERIALS = "bearings", "materials"
_MEASURES = {
    **dict.fromkeys(("diameter", "width", "crown_radius"), (q.LENGTHS, "length")),
    **dict.fromkeys(("rating", "static_rating", "permitted_load"), (q.FORCES, "force")),
    **dict.fromkeys(("modulus", "contact_stress"), (q.STRESSES, "stress")),
}
# Shields and seals change none of the figures that are kept.
_SEALS = re.compile(r"(?<=\d)(2?z|zz|2?rs[h1]?|pp|sb?)$")
_SIZED = re.compile(r"([a-z]*)([0-9]{1,6})")


@dataclass(frozen=True)
class CataloguePart:
    name: str
    family: str
    other_names: list[str]
    # As published, with their units.
    figures: dict[str, Any]
    sources: dict[str, str]

    def unit(self, figure: str, units: Units) -> str:
        return getattr(units, _MEASURES[figure][1]) if figure in _MEASURES else "rpm" if figure == "speed_limit" else ""

    def value(self, figure: str, units: Units) -> float | None:
        if figure not in self.figures:
            return None
        table, unit = _MEASURES.get(figure, (q.SPEEDS, ""))[0], self.unit(figure, units)
        return q.parse_quantity(self.figures[figure], table, table[q.unit_key(unit)] if unit else 1.0)


@cache
def entries(catalogue: str) -> dict[str, CataloguePart]:
    data = tomllib.loads(Path(__file__).with_name(f"{catalogue}.toml").read_text(encoding="utf-8"))
    found = {}
    for name, figures in data["entries"].items():
        family, others, source = figures.pop("family", ""), figures.pop("other_names", []), figures.pop("source")
        sources = {key: data["sources"][source if isinstance(source, str) else source[key]] for key in figures}
        found[name] = CataloguePart(name, family, others, figures, sources)
    return found


def _bare(name: str) -> str:
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", name).lower().replace("⁄", "/"))


def named(catalogue: str, name: str) -> CataloguePart:
    known = {_bare(one): entry for entry in entries(catalogue).values() for one in (entry.name, *entry.other_names)}
    wanted = _bare(name)
    if found := known.get(wanted) or (known.get(_SEALS.sub("", wanted)) if catalogue == BEARINGS else None):
        return found
    close = [*(one for one in known if wanted in one), *get_close_matches(wanted, known, 6, 0.4)]
    if size := _SIZED.fullmatch(wanted):
        sizes = {one: int(match[2]) for one in known if (match := _SIZED.fullmatch(one)) and match[1] == size[1]}
        close = sorted(sizes, key=lambda one: abs(sizes[one] - int(size[2])))[:2] + close
    nearest = [f'"{name}"' for name in dict.fromkeys(known[one].name for one in close)][:4]
    fix = f"The nearest: {listed(nearest, 'or')}. " if nearest else ""
    raise DesignError(
        f'"{name[:40]}" is not in the catalogue', f'{fix}"camgeom parts" lists it; or state the figures in its place.'
    )


def family_of(bearing: str | None, units: Units) -> list[CataloguePart]:
    """Smallest first. For a design that names none, the stud followers in its units."""
    family = entries(BEARINGS)[bearing].family if bearing else "KR" if units.length == "mm" else "CF"
    return [entry for entry in entries(BEARINGS).values() if entry.family == family]
