"""Everything for one design at once."""

from dataclasses import dataclass
from pathlib import Path

from camgeom.analysis.check import UNWORKABLE, Analysis
from camgeom.errors import RefusedError
from camgeom.jobs.export import PICTURES, Options, render
from camgeom.jobs.outline_file import Hints
from camgeom.jobs.review import render_report
from camgeom.jobs.verify import verify
from camgeom.report.review import Subject


@dataclass(frozen=True)
class Build:
    files: dict[Path, bytes]
    notes: list[str]


def build(subject: Subject, folder: Path, stem: str, options: Options) -> Build:
    """A cam that cannot give the motion gets no cut files unless they are forced, but still gets the rest."""
    analysis, built = subject.analysis, Build({}, [])

    def add(ending: str, options: Options) -> None:
        path = folder / f"{stem}{ending}"
        output = render(analysis, path, options)
        built.files[path] = output.data
        built.notes.extend(note for note in output.notes if note not in built.notes)

    unworkable = any(finding.code in UNWORKABLE for finding in analysis.result.findings)
    cut_files = (".dxf", ".svg")
    if analysis.obstacle or (unworkable and not options.force):
        built.notes.append("No cut files were written: this cam cannot give the motion.")
        stale = [path for ending in cut_files if (path := folder / f"{stem}{ending}").exists()]
        built.notes.extend(f"{path} is from an earlier build. Do not send it to the shop." for path in stale)
    else:
        for ending in cut_files:
            add(ending, options)
            path = folder / f"{stem}{ending}"
            built.notes.append(_read_back(analysis, path, built.files[path], options))
    if not analysis.obstacle:
        add(".csv", Options())
        add("-reference.dxf", Options(reference=True))
        for picture in PICTURES[: None if analysis.result.loads else 4]:
            add(f"-{picture}.png", Options(picture=picture))
    subject.notes += built.notes
    for ending in ("-report.html", "-report.pdf"):
        path = folder / f"{stem}{ending}"
        built.files[path] = render_report([subject], path)
    return built


def _read_back(analysis: Analysis, path: Path, data: bytes, options: Options) -> str:
    """Run the follower on the very bytes that go to the shop."""
    mechanism = analysis.mechanism
    found, _ = verify(analysis, path, options.tolerance, Hints(center=(0, 0)), data)
    lift = mechanism.show_lift(found.max_lift_error.value) if found.max_lift_error else "unknown"
    measured = f"lift error {lift}, deviation {mechanism.units.show(found.max_deviation.value)}"
    if not found.ok and not options.force:
        fix = "Nothing was written. Try a finer --tolerance, and please report this design."
        raise RefusedError(f"failed when it was read back: {measured}", fix, file=path)
    return f"{path.name} was read back and run: {measured}, tolerance {mechanism.units.show(found.tolerance)}."
