"""What can be done with a dropped file: go on with it as a design, or verify it against the open one."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from camgeom.design.editing import design_text, segment_blocks, with_segments, with_values
from camgeom.design.shapes import hints_of
from camgeom.design.starters import template_text
from camgeom.design.validate import context_of, kind_of
from camgeom.errors import DesignError
from camgeom.jobs.recovered_design import Recovery, Request, recovered_design
from camgeom.jobs.verify import verify
from camgeom.outlines.cleaning import Cleaning
from camgeom.report.wording import not_checked_line
from camgeom.studio.document import Document
from camgeom.studio.messages import reworded
from camgeom.studio.reading import FileHints


def as_an_outline(document: Document, text: str, name: str, given: FileHints) -> tuple[str, str]:
    """Under the same follower, with the file's own bore and holes; and a note on how it was read."""
    data = document.source(template_text("roller")).parse()
    with suppress(DesignError):
        own = document.draft(text).data
        data = own if kind_of(own) is kind_of({}) else data
    hints, units = replace(given.hints(), voice="design"), context_of(data).units
    found = recovered_design(
        Request(document.dropped.paths[name], data["follower"], "ccw", False, hints, Cleaning(), None, units, False)
    )
    found.design["shape"]["file"] = name
    return design_text(found.design, ()), _with_the_difference(found)


def as_segments(document: Document, text: str) -> tuple[str, str]:
    """The laws and tables that give a drawn cam's motion, in place of its outline."""
    draft = document.draft(text)
    shape, cam = draft.design.shape, draft.design.cam
    if not (shape and shape.file):
        raise DesignError("only a cam that comes from a file can be turned into segments", "Drop its outline first.")
    how, hints = Cleaning(shape.points or "auto", shape.tolerance, None, shape.probe_radius or 0.0), hints_of(shape)
    request = Request(draft.tables[0], draft.data["follower"], cam.rotation, False, hints, how, shape.cutouts)
    found = recovered_design(replace(request, units=draft.mechanism.units, turn=shape.turn or 0.0))
    if "shape" in found.design:
        cause = "segments cannot stand for this cam, which has corners, hollows, cut-outs or only a few arcs"
        raise DesignError(cause, "Keep the outline: its motion is in the charts and the tables.")
    for segment in found.design["segment"]:
        segment |= {"points": np.round(segment["points"], 7).tolist()} if "points" in segment else {}
    design = {key: value for key, value in draft.data.items() if key not in ("shape", "format")}
    design["cam"] = design.get("cam", {}) | {"base_radius": found.design["cam"]["base_radius"]}
    return design_text(design | {"segment": found.design["segment"]}, ()), _with_the_difference(found)


def _with_the_difference(found: Recovery) -> str:
    """Its other notes are on the page already."""
    return reworded(" ".join(note for note in found.notes if re.search("worst difference|not in the design", note)))


def as_a_table(document: Document, text: str, name: str) -> str:
    """In place of the segments, for the whole turn."""
    if not segment_blocks(text)[1] or not kind_of(document.source(text).parse()).totals:
        raise DesignError(
            "this design cannot take a table for a whole turn", "Start from a roller cam or an engine lobe."
        )
    text = with_segments(text, ['[[segment]]\ntype = "table"\nangle = 360'])
    return with_values(document.source(text), {"segment.1.file": name, "cam.repeat": None})


def verified(document: Document, text: str, name: str, given: FileHints, tolerance: float | None) -> dict[str, Any]:
    analysis = document.analysis(text)
    cam, settings = analysis.mechanism, analysis.draft.machining()
    found, _ = verify(analysis, document.dropped.paths[name], tolerance, given.hints(), settings=settings)
    lift, off = found.max_lift_error, found.max_deviation
    lines = [
        f"Lift error: {cam.show_lift(lift.value)} at {cam.show_angle(lift.angle)}." if lift else "There is no contact.",
        f"Deviation from the profile: {cam.units.show(off.value)} at {cam.show_angle(off.angle)}.",
        f"Tolerance: {cam.units.show(found.tolerance)}.",
        *(f"{finding.message} {finding.fix}" for finding in found.findings),
        *filter(None, (found.read, *found.notes)),
        not_checked_line(found.not_checked),
    ]
    return {"ok": found.ok, "lines": [*filter(None, map(reworded, lines))]}
