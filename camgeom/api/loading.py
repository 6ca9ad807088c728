"""`load`, the public function that reads a design file or a shaft file."""

from pathlib import Path
from typing import Any

from camgeom.analysis.analysis import Analysis
from camgeom.api.cam import Cam, cam_from_analysis
from camgeom.api.shaft import shaft_from_analysis
from camgeom.design.source import Source
from camgeom.jobs.opening import read
from camgeom.support.files import PathName


def load(path: PathName) -> "Cam | Any":
    """Read a design file or a shaft file.

    Args:
        path: A TOML file. The files that it names are relative to its own folder.

    Returns:
        A `Shaft` if the file has [shaft] or [[station]], and otherwise a `Cam`.

    Raises:
        DesignError: The file cannot be read or is not valid. The error's `problems` list every fault, with its line.

    Example:
        >>> import camgeom
        >>> camgeom.load("samples/drill-feed.toml").check().ok
        True
    """
    analysis = read(Source.read(Path(path)))
    if isinstance(analysis, Analysis):
        return cam_from_analysis(analysis)
    return shaft_from_analysis(analysis)
