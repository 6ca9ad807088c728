"""`Cam`: the library's front door."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack, overload

from numpy.typing import ArrayLike

from camgeom.analysis.analysis import Analysis
from camgeom.analysis.columns import table_at
from camgeom.api.keywords import DesignKeys, MachiningKeys, Quantity, ShapeKeys
from camgeom.design.parsed_design import ParsedDesign
from camgeom.design.segment_schema import TYPES, parse_columns
from camgeom.design.validate import keys_at
from camgeom.jobs.options import Options
from camgeom.jobs.review import render_report
from camgeom.jobs.tables import table_of
from camgeom.outlines.hints import Hints
from camgeom.report.charts import timeline
from camgeom.report.html import notebook_html
from camgeom.report.review import Subject
from camgeom.results.result import Result, Size, Verification, Written
from camgeom.search.size import size
from camgeom.search.sweep import sweep
from camgeom.support.arrays import Floats
from camgeom.support.errors import DesignError
from camgeom.support.files import PathName, extension_of, write_files
from camgeom.support.signatures import spelt_out
from camgeom.values.quantities import finite_numbers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Picture = Literal["cam", "construction", "svaj", "pressure-angle", "curvature", "loads", "vibration", "toolpath"]


class Cam:
    """A cam with its follower and motion. It never changes: `replace` gives another.

    In place of the segments it takes the keys of [shape], such as `{"type": "tangent", "lift": 10, "angle": 150}`.
    Other keywords are keys of the design file's [cam], such as `units`, `rotation` and `speed`, or whole sections,
    such as `limits={"pressure_angle": 25}`.
    """

    @spelt_out
    def __init__(
        self,
        segments: Iterable[Mapping[str, Any]] | ShapeKeys | Mapping[str, Any],
        follower: Mapping[str, Any],
        *,
        base_radius: Quantity | None = None,
        **keys: Unpack[DesignKeys],
    ) -> None:
        own = dict[str, Any](keys)
        sections = {name: own.pop(name) for name in keys_at(()) if name in own}
        listed = list(segments) if isinstance(segments, Iterable) and not isinstance(segments, Mapping) else segments
        data = {"cam": {"base_radius": base_radius, **own}, "follower": follower, "segment": listed, **sections}
        if isinstance(segments, Mapping) and segments.get("type") not in TYPES:
            data["shape"] = data.pop("segment")
        self._analysis = Analysis(ParsedDesign(data))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """From data in the shape of a design file."""
        if not isinstance(data, Mapping):
            raise DesignError("a design must be a mapping", 'Give one with "cam", "follower" and "segment".')
        return cls._of(Analysis(ParsedDesign(data)))

    @classmethod
    def _of(cls, analysis: Analysis) -> Self:
        cam = cls.__new__(cls)
        cam._analysis = analysis
        return cam

    @property
    def _parsed(self) -> ParsedDesign:
        return self._analysis.parsed

    def _write(self, files: Mapping[Path, bytes], notes: Iterable[str] = ()) -> Written:
        write_files(files, self._parsed.files)
        return Written(tuple(files), tuple(notes))

    def _repr_html_(self) -> str:
        return notebook_html(self._analysis)

    def __repr__(self) -> str:
        return f"<Cam {self.name!r}>"

    @property
    def name(self) -> str:
        return self._analysis.mechanism.name

    def to_dict(self) -> dict[str, Any]:
        """The design as it was given, in the shape of a design file."""
        return deepcopy(self._parsed.data)

    def replace(self, changes: Mapping[str, Any] | None = None, /, **keys: Any) -> Self:
        """A copy with other values: `replace(base_radius=45)`, `replace({"segment.2.lift": 12})`.

        None removes a key.
        """
        if changes and not isinstance(changes, Mapping):
            raise DesignError(
                "replace takes one mapping of keys to values", "A finding's changes are alternatives: pass one of them."
            )
        return self._of(Analysis(self._parsed.changed({**(changes or {}), **keys})))

    def check(self) -> Result:
        """The verdict, with every check and finding."""
        return self._analysis.result

    def at(self, angles: ArrayLike) -> dict[str, Floats]:
        """The columns of `camgeom table` at any cam angles, in degrees. Each has the shape of `angles`."""
        wanted = finite_numbers(angles, "cam angles")
        with self._parsed.locate_errors():
            columns = table_at(self._analysis, wanted.ravel())
        return {name: values.reshape(wanted.shape) for name, values in columns.items()}

    @spelt_out
    def table(
        self,
        step: float = 1.0,
        *,
        kind: Literal["motion", "polar", "cutter", "servo"] = "motion",
        tolerance: float | None = None,
        force: bool = False,
        part: int | None = None,
        **machining: Unpack[MachiningKeys],
    ) -> dict[str, Floats]:
        """`at` every `step` degrees, from 0 up to but not including 360; or a table for another machine.

        `pandas.DataFrame` takes it as it is.
        With a `tolerance`, a polar, cutter or servo table has the fewest rows that keep within it.
        """
        settings = self._parsed.machining(machining)
        with self._parsed.locate_errors():
            return table_of(self._analysis, kind, step, tolerance, force, settings, part)[0]

    def size(self, vary: Iterable[str] | Mapping[str, tuple[float, float] | None] = ()) -> Size:
        """The least base radius that meets all the limits. `cam.replace(size.changes)` is that cam.

        `vary` names other dimensions that may be chosen too, each with optional bounds; or "bearing", for a roller
        from the catalogue. Raises `RefusedError` if nothing fits.
        """
        with self._parsed.locate_errors():
            return size(self._parsed, [vary] if isinstance(vary, str) else vary)

    def sweep(
        self, vary: Mapping[str, ArrayLike], *, progress: Callable[[int], None] | None = None
    ) -> dict[str, Floats]:
        """Judge every combination of the values of one or two keys. Returns the columns of `camgeom sweep`.

        `progress` is called with the number of designs done since its last call.
        """
        return sweep(self._parsed, vary, progress or (lambda _: None))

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
        sheet: str | None = None,
        columns: Sequence[int | str] | None = None,
        picture: PathName | None = None,
        loop: int | None = None,
        points: Literal["auto", "polygon", "smooth"] = "auto",
        probe_radius: float = 0.0,
    ) -> Verification:
        """Run this cam's follower on the outline in a DXF, SVG or point list, and draw the errors in `chart`.

        Where the file is ambiguous, `DesignError` says which of the other keywords to give: the axis in the file's
        coordinates, its unit, the outline's layer, the widest gap or slot to span, or a workbook's sheet and two
        columns. `loop` takes the edge by its rank in size, from 1. `picture` names a file to draw what was read in.

        A list is judged as measured points, and a drawing by its lines. `points` overrides that: "polygon" judges the
        straight lines between the points, and "smooth" judges the points alone. Points that are the centres of a ball
        probe are corrected by `probe_radius`, in the design's unit.
        """
        from camgeom.jobs.verify import verify

        chosen = None if columns is None else tuple(parse_columns(list(columns), None))
        hints = Hints(center and (center[0], center[1]), units, layer, bridge, sheet, chosen, loop)
        if picture:
            from camgeom.jobs.show_reading import show_reading

            least, most = self._analysis.mechanism.body.radii(self._analysis.surface_extrema[0].surface)
            show_reading(Path(outline), hints, Path(picture), least / most)
        with self._parsed.locate_errors():
            found, comparison = verify(
                self._analysis,
                Path(outline),
                tolerance,
                hints,
                settings=self._parsed.machining(),
                points=points,
                probe_radius=probe_radius,
            )
        if chart:
            from camgeom.report.verify_chart import render_verification

            title, extension = (
                f"{Path(outline).name} against {self.name}",
                extension_of(Path(chart), ("png", "svg", "pdf")),
            )
            data = render_verification(comparison, timeline(self._analysis), found.tolerance, title, extension)
            write_files({Path(chart): data}, [*self._parsed.files, Path(outline)])
        return found

    @spelt_out
    def export(
        self,
        path: PathName,
        *,
        tolerance: float | None = None,
        force: bool = False,
        curves: Literal["arcs", "lines", "spline"] = "arcs",
        r12: bool = False,
        picture: Picture | None = None,
        every: float | None = None,
        reference: bool = False,
        drawing: bool = False,
        drive: str | None = None,
        part: int | None = None,
        **machining: Unpack[MachiningKeys],
    ) -> Written:
        """Write one file, in the format that its extension names.

        `tolerance` bounds the error of the outline and of the lift, in the design's units. A cam that cannot give
        the motion raises `RefusedError` unless `force` is set. `part` is one disc of a conjugate cam. `every` is the
        step, in degrees, of the construction picture. `drawing` writes the drawing sheet, as a PDF or a DXF. `drive`
        writes the motion as that servo drive's own file. Other keywords override the keys of [machining].
        """
        from camgeom.jobs.export import render

        cutter_path = machining.get("tool_diameter") is not None
        options = Options(
            tolerance,
            force,
            curves,
            r12,
            picture,
            reference,
            self._parsed.machining(machining),
            cutter_path,
            part,
            every,
            drawing,
            drive,
        )
        with self._parsed.locate_errors():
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
        cams = [self, *compare]
        data = render_report([Subject(cam._analysis) for cam in cams], Path(path), paper, paper_template)
        write_files({Path(path): data}, [source for cam in cams for source in cam._parsed.files])
        return Written((Path(path),))

    @overload
    def plot(  # type: ignore[overload-overlap]
        self, what: Literal["svaj", "construction"], ax: "Sequence[Axes] | None" = None, *, every: float | None = None
    ) -> "Sequence[Axes]": ...

    @overload
    def plot(self, what: str = "cam", ax: "Axes | None" = None, *, angle: float = 0.0) -> "Axes": ...

    def plot(self, what: str = "cam", ax: Any = None, *, angle: float = 0.0, every: float | None = None) -> Any:
        """Draw on matplotlib axes, or on new ones, and return them.

        `what` is "cam" (at cam `angle`), "s", "v", "a", "j", "pressure-angle", "curvature", or per second "velocity",
        "acceleration" or "jerk"; "svaj" on four axes; or "construction" on two, with the follower `every` so many
        degrees.
        """
        from camgeom.report.pictures import plot

        return plot(self._analysis, what, ax, angle, every)

    def build(self, folder: PathName | None = None, *, tolerance: float | None = None, force: bool = False) -> Written:
        """Write the cut files, table, pictures and report into `folder`, by default NAME-build in the current one."""
        from camgeom.jobs.build import build

        with self._parsed.locate_errors():
            options = Options(tolerance, force, machining=self._parsed.machining())
            built = build(self._analysis, Path(folder or f"{self._parsed.stem}-build"), options)
        return self._write(built.files, built.notes)


def cam_of(analysis: Analysis) -> Cam:
    """For the command, which opens a design itself so that it can show more than a `Result` holds."""
    return Cam._of(analysis)


def parsed_design_of(cam: Cam) -> ParsedDesign:
    """For a shaft, which makes each of its cams anew."""
    return cam._parsed
