"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from camgeom.cam import Cam, load
from camgeom.cli.terminal import say

DesignPath = Annotated[Path, typer.Argument(metavar="DESIGN", help="The design file (TOML).", show_default=False)]
DesignPaths = Annotated[list[Path], typer.Argument(metavar="DESIGN...", help="Design files.", show_default=False)]
Tolerance = Annotated[
    float | None,
    typer.Option(
        metavar="T", help="Largest error of the outline, in the design's units. Default 0.001 mm, 0.00004 in."
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Write an undercut cam as a cutter would leave it.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON for programs.")]
Strict = Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")]


def open_design(path: Path) -> Cam:
    cam = load(path)
    if cam._source and cam._source.guessed_encoding and not cam.name.isascii():
        say(f'note: {path} is not UTF-8, so it was read as Windows-1252. If "{cam.name}" is wrong, save it as UTF-8.')
    return cam


def exit_status(cam: Cam, strict: bool) -> int:
    result = cam.check()
    return int(not result.ok or (strict and bool(result.findings)))


def output_option(what: str) -> Any:
    return typer.Option("--output", "-o", metavar="FILE", help=what, show_default=False)
