"""`Cam`: the library's front door."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from copy import deepcopy
from dataclasses import dataclass
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias, overload

from numpy.typing import ArrayLike

from camgeom.analysis.check import Analysis
from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.result import Result, Verification
from camgeom.analysis.sizing import Size
from camgeom.analysis.table import table_at
from camgeom.arrays import Floats
from camgeom.design.assemble import assemble, machining_of
from camgeom.design.inputs import list_inputs
from camgeom.design.keys import with_changes
from camgeom.design.lift_tables import table_path
from camgeom.design.quantities import finite_numbers
from camgeom.design.source import Source
from camgeom.design.validate import keys_at, normalise, validate
from camgeom.errors import DesignError
from camgeom.files import extension_of, read_bytes, write_files
from camgeom.limits import DATA_BYTES
from camgeom.machining.settings import Machining
from camgeom.parts import Quantity
from camgeom.words import one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from camgeom.report.review import Subject

PathName: TypeAlias = str | PathLike[str]


@dataclass(frozen=True)
class Written:
    """The files that a call wrote, and what their user should be told about them."""

    paths: tuple[Path, ...]
    notes: tuple[str, ...] = ()


class Cam:
    """A cam with its follower and motion. It never changes: `replace` gives another.

    Other keywords are keys of the design file's [cam], such as `units`, `rotation` and `speed`, or whole sections,
    such as `limits={"pressure_angle": 25}`.
    """

    def __init__(
        self,
        segments: Iterable[Mapping[str, Any]],
        follower: Mapping[str, Any],
        *,
        base_radius: Quantity | None = None,
        **keys: Any,
    ) -> None:
        sections = {name: keys.pop(name) for name in keys_at(()) if name in keys}
        listed = list(segments) if isinstance(segments, Iterable) and not isinstance(segments, Mapping) else segments
        self._open({"cam": {"base_radius": base_radius, **keys}, "follower": follower, "segment": listed, **sections})

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """From data in the shape of a design file."""
        if not isinstance(data, Mapping):
            raise DesignError("a design must be a mapping", 'Give one with "cam", "follower" and "segment".')
        return cls.__new__(cls)._open(data)

    def _open(self, data: Mapping[str, Any], source: Source | None = None, edited: bool = False) -> Self:
        self._source, self._edited = source, edited
        with self._blame():
            self._data = normalise(data)
            self._design = validate(self._data)
            self._analysis = Analysis(assemble(self._design, self._stem, self._folder))
        return self

    def _blame(self) -> AbstractContextManager[None]:
        return self._source.blame() if self._source else nullcontext()

    @property
    def _stem(self) -> str:
        return self._source.path.stem if self._source else "cam"

    @property
    def _inputs(self) -> list[Path]:
        """The design file, and then its tables."""
        tables = (table_path(entry, self._folder) for entry in self._design.segment)
        return [path for path in (self._source and self._source.path, *tables) if path]

    @property
    def _folder(self) -> Path:
        return self._source.path.parent if self._source else Path()

    def _subject(self) -> "Subject":
        from camgeom.report.review import Subject

        origin = (
            f"Design file {one_line(self._source.path.name)}, SHA-256 {self._source.digest}" if self._source else ""
        )
        if self._edited or not origin:
            digest = sha256(repr(list_inputs(self._design)).encode()).hexdigest()
            origin = f"{'Changed since it was read' if origin else 'Built in code'}; SHA-256 of its inputs {digest}"
        for table in dict.fromkeys(self._inputs[bool(self._source) :]):
            origin += f"; table {one_line(table.name)}, {sha256(read_bytes(table, DATA_BYTES)).hexdigest()[:16]}"
        return Subject(self._analysis, self._design, origin)

    def _repr_html_(self) -> str:
        from camgeom.report.html import notebook_html

        return notebook_html(self._subject())

    def _rebuilt(self, changes: Mapping[str, Any]) -> Mechanism:
        return self.replace(changes)._analysis.mechanism

    def _write(self, files: Mapping[Path, bytes], notes: Iterable[str] = ()) -> Written:
        write_files(files, self._inputs)
        return Written(tuple(files), tuple(notes))

    def __repr__(self) -> str:
        return f"<Cam {self.name!r}>"

    @property
    def name(self) -> str:
        return self._analysis.mechanism.name

    def to_dict(self) -> dict[str, Any]:
        """The design as it was given, in the shape of a design file."""
        return deepcopy(self._data)

    def replace(self, changes: Mapping[str, Any] | None = None, /, **keys: Any) -> Self:
        """A copy with other values: `replace(base_radius=45)`, `replace({"segment.2.lift": 12})`.

        None removes a key.
        """
        data = with_changes(self._data, {**(changes or {}), **keys})
        return type(self).__new__(type(self))._open(data, self._source, edited=True)

    def check(self) -> Result:
        """The verdict, with every check and finding."""
        return self._analysis.result

    def at(self, angles: ArrayLike) -> dict[str, Floats]:
        """The columns of `camgeom table` at any cam angles, in degrees. Each has the shape of `angles`."""
        wanted = finite_numbers(angles, "cam angles")
        with self._blame():
            columns = table_at(self._analysis, wanted.ravel())
        return {name: values.reshape(wanted.shape) for name, values in columns.items()}

    def table(
        self,
        step: float = 1.0,
        *,
        kind: Literal["motion", "polar", "cutter", "servo"] = "motion",
        tolerance: float | None = None,
        force: bool = False,
        part: int | None = None,
        **machining: Any,
    ) -> dict[str, Floats]:
        """`at` every `step` degrees, from 0 up to but not including 360; or a table for another machine.

        With a `tolerance`, a polar, cutter or servo table has the fewest rows that keep within it.
        """
        return self._table(step, kind, tolerance, force, part, machining)[0]

    def _table(
        self,
        step: float,
        kind: str,
        tolerance: float | None,
        force: bool,
        part: int | None,
        machining: Mapping[str, Any],
    ) -> tuple[dict[str, Floats], list[str]]:
        from camgeom.jobs.machine_tables import table_of

        settings = self._machining(machining)
        with self._blame():
            return table_of(self._analysis, kind, step, tolerance, force, settings, part)

    def _machining(self, overrides: Mapping[str, Any]) -> Machining:
        """[machining], with the keys that a call gives in place of the file's."""
        given = {key: value for key, value in overrides.items() if value is not None}
        section = self._data.get("machining", {}) | normalise(given)
        return machining_of(validate(self._data | {"machining": section}) if given else self._design)

    def size(self, vary: Iterable[str] | Mapping[str, tuple[float, float] | None] = ()) -> Size:
        """The least base radius that meets all the limits. `cam.replace(size.changes)` is that cam.

        `vary` names other dimensions that may be chosen too, each with optional bounds. Raises `RefusedError` if
        nothing fits.
        """
        from camgeom.jobs.size import size

        with self._blame():
            return size(self._analysis.mechanism, self._data, [vary] if isinstance(vary, str) else vary, self._rebuilt)

    def sweep(
        self, vary: Mapping[str, ArrayLike], *, progress: Callable[[int], None] | None = None
    ) -> dict[str, Floats]:
        """Judge every combination of the values of one or two keys. Returns the columns of `camgeom sweep`.

        `progress` is called with the number of designs done since its last call.
        """
        from camgeom.jobs.sweep import sweep, sweep_axes

        axes = sweep_axes(vary, self._data)
        return sweep(self._analysis.mechanism, self._design, axes, self._rebuilt, progress or (lambda _: None))

    def verify(
        self,
        outline: PathName,
        *,
        tolerance: float | None = None,
        chart: PathName | None = None,
        center: tuple[float, float] | None = None,
        units: str | None = None,
        layer: str | None = None,
        bridge: float | None = None,
    ) -> Verification:
        """Run this cam's follower on the outline in a DXF, SVG or point list, and draw the errors in `chart`.

        Where the file is ambiguous, `DesignError` says which of the other keywords to give: the axis in the file's
        coordinates, its unit, the outline's layer, or the widest gap or slot to span.
        """
        from camgeom.jobs.outline_file import Hints
        from camgeom.jobs.verify import verify

        with self._blame():
            found, comparison = verify(
                self._analysis,
                Path(outline),
                tolerance,
                Hints(center, units, layer, bridge),
                settings=self._machining({}),
            )
        if chart:
            from camgeom.report.charts import timeline
            from camgeom.report.verify_chart import render_verification

            title, extension = (
                f"{Path(outline).name} against {self.name}",
                extension_of(Path(chart), ("png", "svg", "pdf")),
            )
            data = render_verification(comparison, timeline(self._analysis), found.tolerance, title, extension)
            write_files({Path(chart): data}, [*self._inputs, Path(outline)])
        return found

    def export(
        self,
        path: PathName,
        *,
        tolerance: float | None = None,
        force: bool = False,
        curves: Literal["arcs", "lines", "spline"] = "arcs",
        r12: bool = False,
        picture: Literal["cam", "svaj", "pressure-angle", "curvature", "loads", "vibration", "toolpath"] | None = None,
        reference: bool = False,
        part: int | None = None,
        **machining: Any,
    ) -> Written:
        """Write one file, in the format that its extension names.

        `tolerance` bounds the error of the outline and of the lift, in the design's units. A cam that cannot give
        the motion raises `RefusedError` unless `force` is set. `part` is one disc of a conjugate cam. Other keywords
        override the keys of [machining].
        """
        from camgeom.jobs.export import Options, render

        cutter_path = machining.get("tool_diameter") is not None
        options = Options(
            tolerance, force, curves, r12, picture, reference, self._machining(machining), cutter_path, part
        )
        with self._blame():
            output = render(self._analysis, Path(path), options)
        return self._write({Path(path): output.data}, output.notes)

    def report(
        self,
        path: PathName,
        *,
        compare: Iterable["Cam"] = (),
        paper: Literal["a4", "letter"] | None = None,
        paper_template: bool = False,
    ) -> Written:
        """Write the design review as HTML or PDF, side by side with the cams in `compare`.

        A PDF is on A4 for a design in mm and on Letter for one in inches, unless `paper` says otherwise.
        `paper_template` adds the outline at full size.
        """
        from camgeom.jobs.review import render_report

        cams = [self, *compare]
        data = render_report([cam._subject() for cam in cams], Path(path), paper, paper_template)
        write_files({Path(path): data}, [source for cam in cams for source in cam._inputs])
        return Written((Path(path),))

    @overload
    def plot(self, what: Literal["svaj"], ax: "Sequence[Axes] | None" = None) -> "Sequence[Axes]": ...  # type: ignore[overload-overlap]

    @overload
    def plot(self, what: str = "cam", ax: "Axes | None" = None, *, angle: float = 0.0) -> "Axes": ...

    def plot(self, what: str = "cam", ax: Any = None, *, angle: float = 0.0) -> Any:
        """Draw on matplotlib axes, or on new ones, and return them.

        `what` is "cam" (at cam `angle`), "s", "v", "a", "j", "pressure-angle", "curvature", or "svaj" on four axes.
        """
        from camgeom.report.pictures import plot

        return plot(self._analysis, what, ax, angle)

    def build(self, folder: PathName | None = None, *, tolerance: float | None = None, force: bool = False) -> Written:
        """Write the cut files, table, pictures and report into `folder`, by default NAME-build in the current one."""
        from camgeom.jobs.build import build
        from camgeom.jobs.export import Options

        with self._blame():
            built = build(
                self._subject(),
                Path(folder or f"{self._stem}-build"),
                self._stem,
                Options(tolerance, force, machining=self._machining({})),
            )
        return self._write(built.files, built.notes)


def load(path: PathName) -> Cam:
    """Read a design file. Raises `DesignError` with every problem that it has."""
    return from_source(Source.read(Path(path)))


def from_source(source: Source) -> Cam:
    return Cam.__new__(Cam)._open(source.parse(), source)
