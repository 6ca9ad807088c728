"""A shaft's files: one at a time, or all of them with every station's own."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from camgeom.analysis.analysis import Analysis
from camgeom.jobs.build import Build, documents, pictures
from camgeom.jobs.cut_files import CamToCut, cut_file
from camgeom.jobs.export import check_options
from camgeom.jobs.options import Options, Output
from camgeom.jobs.refusal import checked_tolerance, is_refused, lost_lift_notes, refuse_unworkable
from camgeom.jobs.review import render_shaft_report
from camgeom.jobs.tables import table_csv
from camgeom.machining.tables import even_angles
from camgeom.report.shaft_review import ShaftReview
from camgeom.report.timing import TimingChart
from camgeom.shafts.machine import ShaftAnalysis
from camgeom.shafts.stations import Station
from camgeom.support.errors import DesignError, suggest
from camgeom.support.files import extension_of
from camgeom.support.text import listed, readable

T = TypeVar("T")
PICTURES = ("timing", "cam")
ONE_AT_A_TIME = "Name one with --station, or run build for all of them."
_OF_ONE_CAM = ("nc", "ngc", "gcode", "step", "stp", "stl", "sldcrv")


def render_shaft(machine: ShaftAnalysis, path: Path, options: Options, machining: Mapping[str, Any]) -> Output:
    """`machining` has the keys that override the shaft's and the stations'."""
    extension = extension_of(path, ("dxf", "svg", "csv", "png", "pdf", "gif", *_OF_ONE_CAM))
    if extension in _OF_ONE_CAM:
        raise DesignError("this kind of file is for one cam at a time", ONE_AT_A_TIME, file=path)
    if options.picture not in (None, *PICTURES):
        fix = f"{suggest(options.picture or '', PICTURES)} Or name one cam with --station."
        raise DesignError(f'a shaft has no picture "{options.picture}"', fix)
    check_options(extension, replace(options, picture=options.picture and "cam"))
    if extension == "csv":
        return Output(table_csv(machine.columns(even_angles(360, 1))))
    if extension == "gif":
        return Output(render_shaft_report(ShaftReview(machine), path))
    if options.picture or extension in ("png", "pdf"):
        return Output(_picture(machine, options.picture or "timing", extension))
    return _sheet(machine, extension, replace(options, machining=machine.machining(machining)), machining)


def _picture(machine: ShaftAnalysis, picture: str, extension: str) -> bytes:
    from camgeom.report.pictures import figure_bytes
    from camgeom.report.shaft_pictures import stations_figure, timing_figure

    if picture == "timing":
        return figure_bytes(timing_figure(TimingChart(machine).charts, machine.name), extension)
    figure, draw = stations_figure(machine)
    draw(0)
    return figure_bytes(figure, extension)


@contextmanager
def _named(station: Station) -> Iterator[None]:
    try:
        with station.analysis.parsed.locate_errors():
            yield
    except DesignError as error:
        raise type(error).of(replace(one, cause=f"{station.name}: {one.cause}") for one in error.problems) from None


def _on_the_sheet(machine: ShaftAnalysis) -> list[Station]:
    """Those that are cut right through a flat sheet."""
    return [one for one in machine.stations if one.mechanism.body.cut_through and one.copies != 0]


def _sheet(machine: ShaftAnalysis, extension: str, options: Options, machining: Mapping[str, Any]) -> Output:
    entries, notes = [], []
    for station in _on_the_sheet(machine):
        with _named(station):
            refuse_unworkable(station.analysis, options.force)
            settings = station.analysis.parsed.machining(machining)
        copies = station.copies or max(options.machining.copies, settings.copies)
        if station.copies and machining.get("copies"):
            notes.append(f"{station.name} states its own copies, so it has {station.copies}.")
        entries.append(CamToCut(station.analysis, station.name, settings, copies))
        notes += [f"{station.name}: {note}" for note in lost_lift_notes(station.analysis)]
    if not entries:
        raise DesignError("none of this shaft's cams is cut from a sheet", ONE_AT_A_TIME)
    if grooved := [one.name for one in machine.stations if not one.mechanism.body.cut_through]:
        notes.append(f"The sheet leaves out {listed(grooved)}, since a groove is milled.")
    if len(kerfs := {entry.settings.kerf: entry.name for entry in entries}) > 1:
        cause = f"one sheet cannot have several kerfs, as {listed(list(kerfs.values()))} have"
        raise DesignError(cause, "Give one in the shaft's [machining].")
    output = cut_file(entries, extension, options, checked_tolerance(machine.units, options.tolerance), True)
    return Output(output.data, [*output.notes, *notes])


def build_shaft(machine: ShaftAnalysis, folder: Path, options: Options) -> Build:
    built = _documents(machine, folder, options)
    built.files.update(_pictures(machine, folder, options))
    return built


def _of_station(job: Callable[[Analysis, Path, Options], T], station: Station, folder: Path, options: Options) -> T:
    parsed = station.analysis.parsed
    with _named(station):
        return job(station.analysis, folder / parsed.stem, replace(options, machining=parsed.machining()))


def _pictures(machine: ShaftAnalysis, folder: Path, options: Options) -> dict[Path, bytes]:
    files = {folder / f"{machine.stem}-timing.png": _picture(machine, "timing", "png")}
    for station in machine.stations:
        files |= _of_station(pictures, station, folder, options)
    return files


def _documents(machine: ShaftAnalysis, folder: Path, options: Options) -> Build:
    built, review, stem = Build({}, []), ShaftReview(machine), machine.stem
    for station, subject in zip(machine.stations, review.subjects):
        parsed, own = station.analysis.parsed, _of_station(documents, station, folder, options)
        built.files.update(own.files)
        subject.notes += map(readable, own.notes)
        built.notes.extend(note if note.startswith(parsed.stem) else f"{station.name}: {note}" for note in own.notes)
    stations_notes = len(built.notes)
    endings, cut = [".csv"], _on_the_sheet(machine)
    sheets = [folder / f"{stem}-sheet.{extension}" for extension in ("dxf", "svg")]
    if any(is_refused(station.analysis, options.force) for station in cut):
        built.notes.append("No cut sheet was written: one of its cams cannot give its motion.")
    elif cut:
        endings = ["-sheet.dxf", "-sheet.svg", *endings]
    for ending in endings:
        output = render_shaft(machine, path := folder / f"{stem}{ending}", options, {})
        built.files[path] = output.data
        built.notes.extend(f"{path.name}: {note}" for note in output.notes if ending != "-sheet.svg")
    review.notes += map(readable, built.notes[stations_notes:])
    for ending in ("-report.html", "-report.pdf"):
        path = folder / f"{stem}{ending}"
        built.files[path] = render_shaft_report(review, path)
    stale = [path for path in sheets if path not in built.files and path.exists()]
    earlier = (
        path for path in sorted(folder.glob("*/*-report.html")) if path.name == f"{path.parent.name}-report.html"
    )
    stale += [path.parent for path in earlier if path not in built.files]
    built.notes.extend(f"{path} is from an earlier build. Do not send it to the shop." for path in stale)
    return built
