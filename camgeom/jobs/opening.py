"""Opening a file, whichever of the two it holds."""

from camgeom.analysis.analysis import Analysis
from camgeom.design.parsed_design import ParsedDesign, is_shaft
from camgeom.design.source import Source
from camgeom.shafts.machine import ShaftAnalysis


def read(source: Source) -> Analysis | ShaftAnalysis:
    if not is_shaft(data := source.parse()):
        return Analysis(ParsedDesign(data, source))
    return ShaftAnalysis(data, source)
