"""The command that opens the studio."""

from pathlib import Path
from typing import Annotated

import typer


def studio(
    design: Annotated[Path | None, typer.Argument(metavar="[DESIGN]", help="A design to open or to start.")] = None,
    port: Annotated[
        int,
        typer.Option(
            min=0, max=65535, metavar="N", help="Default: a free one, the same each time.", show_default=False
        ),
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    folder: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder that Open and Save As may reach. Default: the design's folder."),
    ] = None,
) -> None:
    """Edit a design in the browser and watch the cam change."""
    from camgeom.studio.file_actions import FileActions
    from camgeom.studio.server import serve

    files = FileActions.for_command(design, folder)
    serve(files, port, browser, lambda address: typer.echo(f"The studio is at {address} (Ctrl-C stops it)"))
