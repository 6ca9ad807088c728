"""Design mechanical cams: exact profiles, checks, and files for the shop.

The names here are the whole public interface. The modules below this package may change in any release.
"""

from camgeom.analysis.result import Check, Extreme, Finding, Result, SegmentSummary
from camgeom.cam import Cam, Written, load
from camgeom.errors import DesignError, RefusedError
from camgeom.parts import dwell, fall, flat, knife, mushroom, rise, rise_fall, roller
from camgeom.version import __version__

__all__ = [
    "Cam",
    "Check",
    "DesignError",
    "Extreme",
    "Finding",
    "RefusedError",
    "Result",
    "SegmentSummary",
    "Written",
    "__version__",
    "dwell",
    "fall",
    "flat",
    "knife",
    "load",
    "mushroom",
    "rise",
    "rise_fall",
    "roller",
]
