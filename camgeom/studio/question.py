"""The body of a request from the page."""

from typing import Annotated, Literal

from pydantic import Base64Bytes, BaseModel, Field

from camgeom.studio.edits import Edit
from camgeom.studio.reading import FileHints
from camgeom.support import caps


class Question(BaseModel):
    """A request from the page. Each action reads only the fields that it needs."""

    # The token of the design that the page has open. Without one, it is the design that the studio was started on.
    workspace: str | None = Field(None, max_length=100)
    text: str = Field("", max_length=caps.DESIGN_BYTES)
    # A shaft's designs, by their files' names. With `station`, `text` is that one's, and `shaft` is the shaft's.
    designs: dict[str, Annotated[str, Field(max_length=caps.DESIGN_BYTES)]] = Field(default_factory=dict)
    station: int | None = None
    shaft: str = Field("", max_length=caps.DESIGN_BYTES)
    pinned: str | None = Field(None, max_length=caps.DESIGN_BYTES)
    # The last text that had no fault.
    valid: str | None = Field(None, max_length=caps.DESIGN_BYTES)
    edit: Edit | None = None
    # In place of `text`: a template's name, or the bytes of a file that the user picked.
    template: str | None = None
    # A template to add to the shaft.
    add: str | None = None
    upload: Base64Bytes | None = None
    # With an upload that is no design: its name, and what it is to be.
    name: str = Field("", max_length=1000)
    take: Literal["outline", "table"] | None = None
    # Of the opened file, and of each of a shaft's designs.
    stamp: str | None = None
    stamps: dict[str, str | None] = Field(default_factory=dict)
    # The stamps of the tables and outlines from which the page's verdict was worked out.
    side_files: dict[str, str | None] = Field(default_factory=dict)
    # Several files that were picked at once, by name.
    uploads: dict[str, Base64Bytes] = Field(default_factory=dict, max_length=caps.STATIONS + caps.DROPPED_FILES)
    hints: FileHints = FileHints()
    ending: str = ""
    part: int | None = None
    tolerance: Annotated[str, Field(max_length=100)] | float | None = None
    step: float | None = None
    force: bool = False
    # A picture that is wanted at once; or the slow work that follows, which the next edit stops.
    pace: Literal["quick", "slow"] | None = None
