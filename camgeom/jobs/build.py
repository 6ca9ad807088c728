"""Everything for one design at once."""

from dataclasses import dataclass, replace
from pathlib import Path

from camgeom.analysis.analysis import Analysis
from camgeom.jobs.export import render
from camgeom.jobs.options import Options
from camgeom.jobs.refusal import is_refused
from camgeom.jobs.review import render_report
from camgeom.jobs.verify import verify
from camgeom.machining.makers import has_solid
from camgeom.machining.settings import Machining
from camgeom.outlines.hints import Hints
from camgeom.report.review import Subject
from camgeom.results.display import percent
from camgeom.support.errors import RefusedError
from camgeom.support.text import readable

# Every ending that is for the shop.
_SHOP_FILES = [
    disc + ending
    for disc in ("", "-1", "-2")
    for ending in (".dxf", ".svg", "-offset.dxf", "-offset.svg", ".nc", ".stl", "-drawing.pdf", "-drawing.dxf")
] + ["-sheet.dxf", "-sheet.svg"]


@dataclass(frozen=True)
class Build:
    files: dict[Path, bytes]
    notes: list[str]


def build(analysis: Analysis, folder: Path, options: Options) -> Build:
    """A cam that cannot give the motion gets no cut files unless they are forced, but still gets the rest."""
    built = documents(analysis, folder, options)
    built.files.update(pictures(analysis, folder, options))
    return built


def pictures(analysis: Analysis, folder: Path, options: Options) -> dict[Path, bytes]:
    """Return the PNG pictures of a design, by their paths in `folder`."""
    if analysis.obstacle:
        return {}
    names = ["cam", "svaj", "pressure-angle", "curvature", *(["loads"] if analysis.mechanism.load else [])]
    wanted = {f"-{name}.png": Options(picture=name) for name in names}
    if options.machining.feed and analysis.mechanism.body.flat and not is_refused(analysis, options.force):
        wanted |= {f"{disc}-toolpath.png": replace(own, picture="toolpath") for disc, own in _discs(analysis, options)}
    paths = {folder / f"{analysis.parsed.stem}{ending}": own for ending, own in wanted.items()}
    return {path: render(analysis, path, own).data for path, own in paths.items()}


def documents(analysis: Analysis, folder: Path, options: Options) -> Build:
    """Return the cut files, the table and the reports of a design, with the notes on them."""
    subject, built, stem = Subject(analysis), Build({}, []), analysis.parsed.stem
    wanted = {} if analysis.obstacle else {".csv": Options(), "-reference.dxf": Options(reference=True)}
    if is_refused(analysis, options.force):
        built.notes.append("No cut files were written: this cam cannot give the motion.")
    else:
        wanted = _for_the_shop(analysis, options) | wanted
    for ending, own in wanted.items():
        path = folder / f"{stem}{ending}"
        output = render(analysis, path, own)
        built.files[path] = output.data
        if ending.endswith(("-drawing.dxf", "-offset.svg", "-sheet.svg")):
            # Its notes are those of its twin, and it is not read back.
            continue
        built.notes.extend(f"{path.name}: {note}" for note in output.notes)
        if path.suffix in (".dxf", ".svg") and not (own.reference or own.laid_out or "offset" in ending):
            built.notes.append(_read_back(analysis, path, output.data, own))
    subject.notes += map(readable, built.notes)
    for ending in ("-report.html", "-report.pdf"):
        path = folder / f"{stem}{ending}"
        built.files[path] = render_report([subject], path)
    stale = [
        path for ending in _SHOP_FILES if (path := folder / f"{stem}{ending}") not in built.files and path.exists()
    ]
    built.notes.extend(f"{path} is from an earlier build. Do not send it to the shop." for path in stale)
    return built


def _discs(analysis: Analysis, options: Options) -> list[tuple[str, Options]]:
    """Each part's mark in a file's name, with the options that choose it."""
    numbers = range(1, len(analysis.mechanism.body.part_names) + 1)
    return [(f"-{number}", replace(options, part=number)) for number in numbers] or [("", options)]


def _for_the_shop(analysis: Analysis, options: Options) -> dict[str, Options]:
    """The plain DXF and SVG are always nominal, so that a kerf cannot be applied twice by mistake."""
    settings, mechanism = options.machining, analysis.mechanism
    wanted: dict[str, Options] = {}
    for disc, own in _discs(analysis, options):
        wanted |= dict.fromkeys((f"{disc}.dxf", f"{disc}.svg"), replace(own, machining=Machining()))
        wanted |= dict.fromkeys((f"{disc}-drawing.pdf", f"{disc}-drawing.dxf"), replace(own, drawing=True))
        if settings.kerf or settings.stock:
            allowances = Machining(
                settings.kerf, settings.stock, bored=settings.bored, holes_to_size=settings.holes_to_size
            )
            offset = replace(own, machining=allowances)
            wanted |= dict.fromkeys((f"{disc}-offset.dxf", f"{disc}-offset.svg"), offset)
        if settings.feed:
            wanted[f"{disc}.nc"] = own
    if settings.engrave or settings.lays_out:
        sheet = replace(options, laid_out=True)
        wanted |= dict.fromkeys(("-sheet.dxf", "-sheet.svg"), sheet)
    if has_solid(mechanism.body) and "break-out" not in analysis.codes:
        wanted[".stl"] = options
    return wanted


def _read_back(analysis: Analysis, path: Path, data: bytes, options: Options) -> str:
    """Run the follower on the very bytes that go to the shop."""
    mechanism = analysis.mechanism
    found, _ = verify(analysis, path, options.tolerance, Hints(center=(0, 0)), data)
    lift = mechanism.notation.lift(found.max_lift_error.value) if found.max_lift_error else "unknown"
    measured = f"lift error {lift}, deviation {mechanism.units.show(found.max_deviation.value)}"
    if not found.ok and not options.force:
        fix = "Nothing was written. Try a finer --tolerance, and please report this design."
        raise RefusedError(f"failed when it was read back: {measured}", fix, file=path)
    note = f"{path.name} was read back and run: {measured}, tolerance {mechanism.units.show(found.tolerance)}."
    if path.suffix == ".dxf" and (mechanism.load or mechanism.valve) and (found.acceleration_share or 0) > 0.01:
        note += f" Its arcs put the acceleration out by {percent(found.acceleration_share or 0)} of its peak:"
        note += " for a fast cam that is ground, export a STEP file or a spline DXF."
    return note
