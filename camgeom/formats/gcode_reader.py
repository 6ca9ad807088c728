"""The moves of a written program. It knows the codes that camgeom writes, and nothing of how they were planned."""

import re
from cmath import phase
from math import inf, nan, pi, tan
from typing import NamedTuple

import numpy as np

from camgeom.support.arrays import Floats, Indices, Mask, Points

_WORD = re.compile(r"([A-Z])\s*(-?[\d.]+)")


class Moves(NamedTuple):
    """A row for each move. What is not known yet is NaN, and Z at the top of its travel is infinite."""

    line: Indices
    rapid: Mask
    start: Points
    end: Points
    bulge: Floats
    start_z: Floats
    end_z: Floats
    start_a: Floats
    end_a: Floats
    # Whether the spindle or the beam is on, and how many times the program has stopped for the operator.
    running: Mask
    stops: Indices
    # The F word: length a minute; or in inverse time (G93), one over the block's minutes.
    feed: Floats
    inverse_time: Mask

    def take(self, which: Indices | Mask) -> "Moves":
        return Moves(*(column[which] for column in self))


def read_moves(data: bytes) -> Moves:
    rows, mode, running, stops = [], 0.0, False, 0
    here, z, a = complex(nan, nan), nan, nan
    feed, inverse_time = nan, False
    for number, text in enumerate(data.decode("ascii").splitlines(), 1):
        found = _WORD.findall(text.partition("(")[0])
        words = {letter: float(value) for letter, value in found}
        codes = [float(value) for letter, value in found if letter == "G"]
        mode = next((code for code in codes if code in (0, 1, 2, 3)), mode)
        running = words.get("M") in (3, 4) or (running and words.get("M") not in (5, 6))
        stops += words.get("M") == 0
        if 93 in codes or 94 in codes:
            feed, inverse_time = nan, 93 in codes
        # In inverse time, each block needs an F of its own.
        feed = words.get("F", nan if inverse_time else feed)
        modes = running, stops, feed, inverse_time
        if 28 in codes or 53 in codes:
            z = inf
        elif not words.keys().isdisjoint("XYZA"):
            end = complex(words.get("X", here.real), words.get("Y", here.imag))
            end_z, end_a, bulge = words.get("Z", z), words.get("A", a), 0.0
            if mode > 1:
                centre, turn = here + complex(words["I"], words["J"]), 2 * mode - 5
                # Ends that coincide make a whole circle.
                sweep = turn * phase((end - centre) / (here - centre)) % (2 * pi) or 2 * pi
                if sweep > pi:
                    across, middle = 2 * centre - here, z + (end_z - z) * pi / sweep
                    rows.append((number, False, here, across, turn, z, middle, a, a, *modes))
                    here, z, sweep = across, middle, sweep - pi
                bulge = turn * tan(sweep / 4)
            rows.append((number, mode == 0, here, end, bulge, z, end_z, a, end_a, *modes))
            here, z, a = end, end_z, end_a
    return Moves(*map(np.array, zip(*rows)))
