"""What the studio's server answers: the state of a design, and its files."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from camgeom.analysis.result import to_plain
from camgeom.analysis.table import without_dust
from camgeom.cam import Cam
from camgeom.design.keys import key_name
from camgeom.errors import DesignError, describe_place
from camgeom.formats.csv import write_csv
from camgeom.jobs.export import Options, render
from camgeom.jobs.review import render_report
from camgeom.report.load_figures import load_rows
from camgeom.report.view import view_of
from camgeom.report.wording import check_rows, peak_lines, verdict
from camgeom.studio.document import Document
from camgeom.studio.form import form_of

# By the ending of the file's name: what the menu calls it, and the options that it needs.
DOWNLOADS: dict[str, tuple[str, dict[str, Any]]] = {
    ".dxf": ("DXF, arcs", {}),
    "-lines.dxf": ("DXF, lines only", {"curves": "lines"}),
    "-spline.dxf": ("DXF, spline", {"curves": "spline"}),
    "-r12.dxf": ("DXF R12", {"r12": True}),
    "-reference.dxf": ("Reference DXF", {"reference": True}),
    ".svg": ("SVG", {}),
    ".nc": ("G-code", {}),
    ".step": ("STEP", {}),
    ".stl": ("STL", {}),
    ".sldcrv": ("SolidWorks curve", {}),
    ".csv": ("Motion table", {}),
    "-polar.csv": ("Polar table", {"kind": "polar"}),
    "-cutter.csv": ("Cutter table", {"kind": "cutter"}),
    "-servo.csv": ("Servo table", {"kind": "servo"}),
    "-report.html": ("Report, HTML", {}),
    "-report.pdf": ("Report, PDF", {}),
    ".png": ("Picture", {}),
    ".gif": ("Animation", {}),
    ".toml": ("Design file", {}),
}


def problems_of(error: DesignError) -> list[dict[str, Any]]:
    found = []
    for problem in error.problems:
        where = describe_place(problem.place) or Path(problem.file or "").name
        key = key_name((*problem.place, problem.absent) if problem.absent else problem.place)
        found.append(
            {"key": key, "line": problem.line, "text": f"{where}: {problem.cause}. {problem.fix}".lstrip(": ")}
        )
    return found


def state_of(document: Document, text: str, pinned: str | None) -> dict[str, Any]:
    state: dict[str, Any] = {"text": text, "form": None, "problems": []}
    try:
        cam = document.cam(text)
    except DesignError as error:
        with suppress(DesignError):
            state["form"] = form_of(document.source(text).parse(), None)
        return state | {"problems": problems_of(error)}
    analysis, result, other = cam._analysis, cam.check(), _pinned(document, pinned)
    mechanism = analysis.mechanism
    # Only cams on the same axis can share a chart.
    others = [other._analysis] if other and other._analysis.mechanism.per == mechanism.per else []
    return state | {
        "form": form_of(cam._data, cam._design),
        "ok": result.ok,
        "verdict": verdict(result),
        "findings": to_plain(result.findings),
        "checks": check_rows(mechanism, result),
        "pinnedChecks": {row.name: row.value for a in others for row in check_rows(a.mechanism, a.result)},
        "loads": load_rows(mechanism, result.loads) if result.loads else [],
        "lines": peak_lines(mechanism, result),
        "running": [(mechanism.show_position(s.end), mechanism.show_lift(s.s_end)) for s in result.segments],
        "parts": 2 if result.kind == "conjugate" else 0,
        "view": view_of([analysis, *others], ["now", "pinned"][: 1 + len(others)]),
    }


def _pinned(document: Document, text: str | None) -> Cam | None:
    with suppress(DesignError):
        return document.cam(text) if text else None
    return None


def download(
    document: Document, text: str, ending: str, part: int | None, pinned: str | None
) -> tuple[bytes, list[str]]:
    if ending not in DOWNLOADS:
        raise DesignError("there is no such download", "Reload the page.")
    if ending == ".toml":
        return document.source(text).data, []
    cam, options, path = document.cam(text), DOWNLOADS[ending][1], Path(f"{document.path.stem}{ending}")
    if "report" in ending:
        return render_report([each._subject() for each in (cam, _pinned(document, pinned)) if each], path), []
    if "kind" in options:
        columns, notes = cam._table(1.0, options["kind"], None, False, part, {})
        return write_csv(without_dust(columns)), notes
    output = render(cam._analysis, path, Options(machining=cam._machining({}), part=part, **options))
    return output.data, output.notes
