"""Design mechanical cams: exact profiles, checks, and files for the shop.

The names here are the whole public interface. The modules below this package may change in any release.
"""

from camgeom.analysis.result import Check, Extreme, Finding, Loads, Result, SegmentSummary, Verification
from camgeom.analysis.sizing import Size
from camgeom.cam import Cam, Written, load
from camgeom.errors import DesignError, RefusedError
from camgeom.motion.custom import custom_law
from camgeom.motion.factors import LawFactors, laws
from camgeom.motion.laws import Law
from camgeom.parts import dwell, fall, flat, knife, mushroom, polynomial, rise, rise_fall, roller, spline, table
from camgeom.recovery import recover
from camgeom.version import __version__

__all__ = [
    "Cam",
    "Check",
    "DesignError",
    "Extreme",
    "Finding",
    "Law",
    "LawFactors",
    "Loads",
    "RefusedError",
    "Result",
    "SegmentSummary",
    "Size",
    "Verification",
    "Written",
    "__version__",
    "custom_law",
    "dwell",
    "fall",
    "flat",
    "knife",
    "laws",
    "load",
    "mushroom",
    "polynomial",
    "recover",
    "rise",
    "rise_fall",
    "roller",
    "spline",
    "table",
]
