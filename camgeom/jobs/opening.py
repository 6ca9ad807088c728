"""Opening a file, whichever of the two it holds."""

from typing import TYPE_CHECKING

from camgeom.analysis.analysis import Analysis
from camgeom.design.parsed_design import Draft, is_shaft
from camgeom.design.source import Source

if TYPE_CHECKING:
    from camgeom.shafts.machine import Machine


def read(source: Source) -> "Analysis | Machine":
    if not is_shaft(data := source.parse()):
        return Analysis(Draft(data, source))
    from camgeom.shafts.machine import Machine

    return Machine(data, source)
