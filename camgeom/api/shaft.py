"""`Shaft`: several cams in step."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, Self, Unpack

from numpy.typing import ArrayLike

from camgeom.api.cam import Cam, cam_of, parsed_design_of
from camgeom.api.keywords import InterlockKeys, MachiningKeys, Quantity, StationKeys
from camgeom.jobs.options import Options
from camgeom.jobs.review import render_shaft_report
from camgeom.machining.tables import even_angles
from camgeom.report.html import shaft_notebook_html
from camgeom.report.shaft_review import ShaftReview
from camgeom.results.result import ShaftResult, Written
from camgeom.shafts.machine import ShaftAnalysis
from camgeom.support.arrays import Floats
from camgeom.support.files import PathName, write_files
from camgeom.support.signatures import spelt_out
from camgeom.values.quantities import finite_numbers


class Shaft:
    """Cams on one shaft. `camgeom.load` gives one for a file that has [shaft].

    Each station has the keys of a [[station]], with a `Cam` or a file's name as its design, and each interlock those
    of an [[interlock]].
    """

    def __init__(
        self,
        stations: Iterable[StationKeys | Mapping[str, Any]],
        interlocks: Iterable[InterlockKeys | Mapping[str, Any]] = (),
        *,
        name: str | None = None,
        speed: Quantity | None = None,
        speed_fluctuation: Quantity | None = None,
        machining: MachiningKeys | Mapping[str, Any] | None = None,
    ) -> None:
        def plain(value: object) -> object:
            return (
                parsed_design_of(value) if isinstance(value, Cam) else str(value) if isinstance(value, Path) else value
            )

        listed = [
            {key: plain(value) for key, value in one.items()} if isinstance(one, Mapping) else one for one in stations
        ]
        shaft = {"name": name, "speed": speed, "speed_fluctuation": speed_fluctuation}
        self._machine = ShaftAnalysis(
            {"shaft": shaft, "station": listed, "interlock": list(interlocks), "machining": machining}
        )

    @classmethod
    def _of(cls, machine: ShaftAnalysis) -> Self:
        shaft = cls.__new__(cls)
        shaft._machine = machine
        return shaft

    def _write(self, files: Mapping[Path, bytes], notes: Iterable[str] = ()) -> Written:
        write_files(files, self._machine.files)
        return Written(tuple(files), tuple(notes))

    def _repr_html_(self) -> str:
        return shaft_notebook_html(self._machine)

    def __repr__(self) -> str:
        return f"<Shaft {self.name!r}: {', '.join(self.stations)}>"

    @property
    def name(self) -> str:
        return self._machine.name

    @property
    def stations(self) -> dict[str, Cam]:
        """Each cam as it goes on the shaft: at its speed, and with its keyway turned to its phase."""
        return {station.name: cam_of(station.analysis) for station in self._machine.stations}

    def check(self) -> ShaftResult:
        """The verdict on every station and interlock, with the shaft's torque."""
        return self._machine.result

    def at(self, angles: ArrayLike) -> dict[str, Floats]:
        """The columns of `camgeom table` at any shaft angles, in degrees. Each has the shape of `angles`."""
        wanted = finite_numbers(angles, "shaft angles")
        return {name: values.reshape(wanted.shape) for name, values in self._machine.columns(wanted.ravel()).items()}

    def table(self, step: float = 1.0) -> dict[str, Floats]:
        """`at` every `step` degrees, from 0 up to but not including 360."""
        return self.at(even_angles(360, step))

    @spelt_out
    def export(
        self,
        path: PathName,
        *,
        tolerance: float | None = None,
        force: bool = False,
        curves: Literal["arcs", "lines", "spline"] = "arcs",
        r12: bool = False,
        picture: Literal["timing", "cam"] | None = None,
        **machining: Unpack[MachiningKeys],
    ) -> Written:
        """Write the cut sheet (DXF, SVG), the table (CSV), a picture (PNG, PDF) or the animation (GIF).

        Other keywords override the keys of [machining], such as `kerf`, `engrave` and `sheet_width`. For one cam's
        own files, use `stations`.
        """
        from camgeom.jobs.shaft_files import render_shaft

        options = Options(
            tolerance, force, curves, r12, picture, cutter_path=machining.get("tool_diameter") is not None
        )
        with self._machine.locate_errors():
            output = render_shaft(self._machine, Path(path), options, machining)
        return self._write({Path(path): output.data}, output.notes)

    def report(
        self, path: PathName, *, paper: Literal["a4", "letter"] | None = None, paper_template: bool = False
    ) -> Written:
        """Write the design review as HTML or PDF, or the animation as a GIF."""
        data = render_shaft_report(ShaftReview(self._machine), Path(path), paper, paper_template)
        return self._write({Path(path): data})

    def build(self, folder: PathName | None = None, *, tolerance: float | None = None, force: bool = False) -> Written:
        """Write the cut sheet, timing chart, table and report into `folder`, and each cam's files into one below it."""
        from camgeom.jobs.shaft_files import build_shaft

        with self._machine.locate_errors():
            built = build_shaft(self._machine, Path(folder or f"{self._machine.stem}-build"), Options(tolerance, force))
        return self._write(built.files, built.notes)


def shaft_of(machine: ShaftAnalysis) -> Shaft:
    """For the command, as `cam_of` is."""
    return Shaft._of(machine)
