"""The public way to open a design or a shaft."""

from pathlib import Path
from typing import Any

from camgeom.analysis.analysis import Analysis
from camgeom.api.cam import Cam, cam_of
from camgeom.api.shaft import shaft_of
from camgeom.design.source import Source
from camgeom.jobs.opening import read
from camgeom.support.files import PathName


def load(path: PathName) -> "Cam | Any":
    """Read a design file as a `Cam`, or a shaft's file as a `Shaft`. Raises `DesignError` with every problem."""
    if isinstance(found := read(Source.read(Path(path))), Analysis):
        return cam_of(found)
    return shaft_of(found)
