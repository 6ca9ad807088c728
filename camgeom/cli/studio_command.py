"""The command that opens the studio."""

from pathlib import Path
from typing import Annotated

import typer


def studio(
    design: Annotated[Path | None, typer.Argument(metavar="[DESIGN]", help="A design to open or to start.")] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="Default: any that is free.", show_default=False)
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
) -> None:
    """Edit a design in the browser and watch the cam change."""
    from camgeom.studio.document import Document
    from camgeom.studio.server import serve

    serve(Document(design), port, browser, lambda address: typer.echo(f"The studio is at {address} (Ctrl-C stops it)"))
