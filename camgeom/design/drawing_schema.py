"""The keys of [drawing]."""

import datetime
import re
from typing import Annotated, Any

from pydantic import ValidationInfo

from camgeom.support import caps
from camgeom.support.errors import DesignError
from camgeom.support.text import one_line
from camgeom.values import fields as f
from camgeom.values.fields import Section, choice

PAPERS = {"a4": (210.0, 297.0), "letter": (215.9, 279.4), "a3": (420.0, 297.0), "tabloid": (431.8, 279.4)}
_PAPERS = {"ansi-a": "letter", "ansi-b": "tabloid", "ledger": "tabloid"}
_ANGLES = {
    word: f"{name}-angle" for name, n in (("first", "1st"), ("third", "3rd")) for word in (name, n, f"{n}-angle")
}


def _words(most: int) -> f.Parsed:
    def parse(value: object, info: ValidationInfo) -> str:
        words = one_line(str(value) if isinstance(value, datetime.date) else f.text(value, info))
        if len(words) > most:
            raise DesignError(f"has {len(words)} characters, and the sheet has room for {most}", "Shorten it.")
        return words

    return f.Parsed(parse, {"type": ["string", "number"]})


def _notes(value: Any, info: ValidationInfo) -> list[str]:
    notes = value if isinstance(value, list) else [line for line in f.text(value, info).splitlines() if line.strip()]
    if len(notes) > caps.DRAWING_NOTES:
        raise DesignError(f"has {len(notes)} notes, and the sheet has room for {caps.DRAWING_NOTES}", "Use fewer.")
    return [_words(200).parse(note, info) for note in notes]


def _fit(value: object, info: ValidationInfo) -> str:
    fit = _words(20).parse(value, info)
    if re.fullmatch(r"[a-z]{1,2}\d{1,2}", fit):
        raise DesignError(f'"{fit}" is a shaft\'s fit', f'A hole\'s is in capitals: write "{fit.upper()}".')
    if not isinstance(value, str):
        raise DesignError("needs a fit or its limits, as text", f'Write "H7", "+{fit}/0" or "±{fit}".')
    return str(fit)


class DrawingSection(Section):
    number: Annotated[str, _words(32)] | None = None
    revision: Annotated[str, _words(10)] | None = None
    material: Annotated[str, _words(80)] | None = None
    treatment: Annotated[str, _words(80)] | None = None
    general_tolerance: Annotated[str, _words(60)] | None = None
    company: Annotated[str, _words(60)] | None = None
    drawn_by: Annotated[str, _words(32)] | None = None
    date: Annotated[str, _words(24)] | None = None
    notes: Annotated[list[str], f.Parsed(_notes, {"type": ["string", "array"]})] | None = None
    bore_fit: Annotated[str, f.Parsed(_fit, {"type": "string"})] | None = None
    keyway_fit: Annotated[str, f.Parsed(_fit, {"type": "string"})] | None = None
    timing_fit: Annotated[str, f.Parsed(_fit, {"type": "string"})] | None = None
    finish: f.Roughness | None = None
    probe_diameter: f.Gap | None = None
    inspection_step: f.Along | None = None
    projection: Annotated[str, choice("first-angle", "third-angle", aliases=_ANGLES)] | None = None
    paper: Annotated[str, choice(*PAPERS, aliases=_PAPERS)] | None = None
