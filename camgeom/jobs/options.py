"""What is asked of a file, and what comes back."""

from dataclasses import dataclass, field

from camgeom.machining.settings import Machining


@dataclass(frozen=True)
class Options:
    tolerance: float | None = None
    force: bool = False
    curves: str = "arcs"
    r12: bool = False
    picture: str | None = None
    reference: bool = False
    machining: Machining = field(default_factory=Machining)
    # Whether a DXF or SVG is the path of the cutter's centre.
    cutter_path: bool = False
    part: int | None = None
    # Between the follower's positions in the construction.
    every: float | None = None
    drawing: bool = False
    drive: str | None = None
    # Whether parts are set side by side even if no sheet or copies are stated.
    laid_out: bool = False


@dataclass
class Output:
    """A file's bytes, and what its user should be told."""

    data: bytes
    notes: list[str] = field(default_factory=list)
