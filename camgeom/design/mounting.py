"""Where a cam sits on a shaft. This comes from the shaft file, and not from the cam's design."""

from typing import NamedTuple

from camgeom.support.units import degrees


class Mounting(NamedTuple):
    """The names of a cam's shaft and station, and the cam's phase on that shaft."""

    shaft: str
    station: str
    # Degrees: the shaft's angle when this cam's is 0.
    phase: float

    def __str__(self) -> str:
        return f"Station {self.station} of {self.shaft}, at a phase of {degrees(self.phase)}"
