"""Where a cam sits on a shaft, which its own design does not know."""

from typing import NamedTuple

from camgeom.support.units import degrees


class Mounting(NamedTuple):
    shaft: str
    station: str
    # Degrees: the shaft's angle when this cam's is 0.
    phase: float

    def __str__(self) -> str:
        return f"Station {self.station} of {self.shaft}, at a phase of {degrees(self.phase)}"
