"""The groove cam: a track that is milled in the face of a disc."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from camgeom.geometry.follower import Circle
from camgeom.model.bodies.disc import GroovedDisc
from camgeom.model.bodies.groove import GrooveSection
from camgeom.model.cam_type import CLEARANCE, ROUND_FOLLOWERS, CamType, Key, Keys
from camgeom.model.contacts import Contacts
from camgeom.model.layout import Layout
from camgeom.results.result import NotChecked
from camgeom.support.errors import DesignError
from camgeom.values import fields as f


@dataclass(frozen=True, eq=False)
class Grooved(CamType):
    """The base of the groove cam and the barrel cam. In both, the roller runs between two walls."""

    groove_depth: float | None = None
    clearance: float = 0.0

    keys: ClassVar[Keys] = {
        "groove_depth": Key("cam", f.Size, "Of a groove or barrel cam's track."),
        "clearance": CLEARANCE,
    }
    # The groove drives the follower both ways, so there is no spring to give a margin.
    without: ClassVar[tuple[str, ...]] = ("margin", "plane")
    followers = ROUND_FOLLOWERS
    width_key = "groove_depth"
    usual_plane = "front"

    def not_checked(self, layout: Layout, plane: str) -> Iterator[NotChecked]:
        if not self.clearance:
            reason = "A roller that touches both walls cannot roll, so a real groove is wider."
            yield NotChecked("backlash", reason, "[cam] clearance")
        yield NotChecked("skidding", "The roller must reverse its spin at each crossover, which wears the walls there.")


@dataclass(frozen=True, eq=False)
class Groove(Grooved):
    outer_diameter: float | None = None

    kind = "groove"
    body_type = GroovedDisc
    other_names = ("face",)
    keys: ClassVar[Keys] = {**Grooved.keys, "outer_diameter": Key("cam", f.Size, "Of a groove cam's blank.")}
    blank_keys = ("outer_diameter",)

    @classmethod
    def check_keys(cls, section: Any) -> None:
        if section.groove_depth and section.thickness and section.groove_depth >= section.thickness:
            fix = f"Make it under {section.thickness:g} deep."
            raise DesignError("the groove would go right through", fix, ("groove_depth",))

    def body(self, layout: Layout) -> GroovedDisc:
        groove = GrooveSection.for_roller(layout, self.clearance, self.groove_depth)
        nominal = layout.disc_surface()
        # Each wall is the envelope of a roller that fills the groove.
        inner = replace(nominal, tip=Circle(nominal.tip.anchor, groove.width / 2), wall="inner wall")
        walls = inner, replace(inner, side=-1, wall="outer wall")
        contacts = Contacts(walls, checked=walls, drawn=walls, loaded=walls, backlash=self.clearance)
        return GroovedDisc(layout, contacts, groove, self.outer_diameter)
