"""The questions that reading, drawing and cutting a design ask of its kind. Those for checking are in `Mechanism`."""

from collections.abc import Mapping
from math import pi
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from camgeom.cam_types.drafting import Callout, CrossSection, Extent, flat_section
from camgeom.checks.context import AnalysisContext
from camgeom.contour.contour import Contour
from camgeom.contour.part import Part
from camgeom.model.mechanism import Mechanism
from camgeom.motion.programme import MotionProgramme
from camgeom.support.arrays import Floats
from camgeom.support.units import plain
from camgeom.values import fields as f

if TYPE_CHECKING:
    from camgeom.machining.programs import GcodeRequest, PostedProgram

ROUND_FOLLOWERS = ("roller", "mushroom")


class Key(NamedTuple):
    """A design key that not every kind has. Its value goes to the kind's field of the same name."""

    section: str
    # One of the types in `values.fields`.
    type: Any
    help: str
    required: bool = False
    # The follower's motion that it goes with, if not both.
    motion: str | None = None


Keys = Mapping[str, Key]
CLEARANCE = Key("cam", f.Gap, "The play: how much wider a groove is than its roller, or two followers than their cam.")


class SegmentTotals(NamedTuple):
    """What the segments add up to."""

    # Degrees or length; 0 if they are given by time.
    size: float
    seconds: float
    lift: float
    # As stated: radians or length a second.
    speed: float | None


class Kind(Mechanism):
    """The answers here are a plate cam's."""

    kind: ClassVar[str]
    other_names: ClassVar[tuple[str, ...]] = ()
    keys: ClassVar[Keys] = {}
    # Common keys that it does not take.
    without: ClassVar[tuple[str, ...]] = ()
    followers: ClassVar[tuple[str, ...]] = (*ROUND_FOLLOWERS, "knife", "flat")
    takes_an_arm: ClassVar[bool] = True
    # The degrees that its segments may add up to. With none, they need not make a cycle.
    totals: ClassVar[tuple[float, ...]] = (360,)
    # What else may be meant if they add up to much less.
    short_of_a_turn: ClassVar[str] = ""
    may_drop: ClassVar[bool] = False
    base_name: ClassVar[str] = "base radius"
    # What the reader of its DXF or SVG should know, and where a program's zero is.
    drawing_note: ClassVar[str] = ""
    datum: ClassVar[str] = "X0 Y0 ON THE AXIS"
    # Whether all of its edges go right through, as a laser cuts them.
    cut_through: ClassVar[bool] = True
    # What a drawing calls its first datum.
    back_face: ClassVar[str] = "back face"
    # Whether a table has a row for the very end of the motion.
    closing_row: ClassVar[bool] = False

    @classmethod
    def check_keys(cls, cam: Any) -> None:
        """Raise `DesignError` if the keys of [cam] do not agree."""

    @classmethod
    def span(cls, timing: SegmentTotals) -> float:
        """The theta that the segments cover."""
        return 2 * pi

    @classmethod
    def whole_motion(cls, programme: MotionProgramme, relative: bool) -> MotionProgramme:
        """From that of the segments, which are `relative` if none states a position."""
        return programme

    def callouts(self, part: Part) -> list[Callout]:
        """Dimensions for its drawing, besides the profile's radii and the holes."""
        return []

    def extents(self, parts: list[Part]) -> list[Extent]:
        """The same, for those that are measured straight across the drawing."""
        return []

    def end_view(self) -> list[Contour]:
        """If its drawing is not the part as it is seen from the front: the outline of that, and then the holes."""
        return []

    def section(self, part: Part) -> CrossSection | None:
        """None if its thickness is not known."""
        return flat_section(self, part, 0.0)

    def figure(self, length: float) -> str:
        """As a drawing shows it. In inches, the decimals of a size say that it is machined."""
        text = plain(length, self.units.decimals)
        return text if self.units.length == "mm" or len(text.partition(".")[2]) > 3 else f"{float(text):.3f}"

    @property
    def has_solid(self) -> bool:
        return bool(self.thickness and self.track_width)

    def program(self, context: AnalysisContext, request: "GcodeRequest") -> "PostedProgram":
        """G-code, the notes for it, and what it is to leave."""
        from camgeom.machining.programs import flat_program

        return flat_program(context, request, self.datum)

    def mesh(self, context: AnalysisContext, tolerance: float, part: int | None) -> Floats:
        """Triangles, in millimetres."""
        from camgeom.machining.solids import stacked_mesh

        return stacked_mesh(context, tolerance, part)

    def solid(self, context: AnalysisContext, tolerance: float, part: int | None) -> Any:
        """For OpenCascade, in millimetres."""
        from camgeom.machining.solids import stacked_solid

        return stacked_solid(context, tolerance, part)
