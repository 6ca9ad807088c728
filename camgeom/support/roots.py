"""The one root finder."""

from collections.abc import Callable

import numpy as np

from camgeom.support.arrays import Floats, Mask, Numbers
from camgeom.support.halting import checkpoint


def bisect(
    holds: Callable[[Floats], Mask],
    good: Numbers,
    bad: Numbers,
    width: Numbers,
    parts: int = 2,
    guess: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Close in on the places where something stops holding, in many brackets at once.

    It holds at each `good` and not at its `bad`. `holds` gets a row of `parts` − 1 trial values for each bracket.
    The pairs that come back are at most `width` apart, and are still good and bad: each end was tried or given.
    Nothing needs to be continuous. Of several changes in one bracket, the search leans to the one nearest `bad`.
    With a `guess`, the first trials lie round it, `width` apart, and may be all that is needed.
    """
    good, bad = np.atleast_1d(good).astype(float), np.atleast_1d(bad).astype(float)
    line = np.arange(len(good))

    def tried(values: Floats) -> tuple[Floats, Floats]:
        checkpoint()
        first = 1 + np.column_stack([holds(values[:, 1:-1]), np.ones(len(line), dtype=bool)]).argmax(axis=1)
        return values[line, first], values[line, first - 1]

    if guess is not None and len(line):
        steps = (np.arange(parts - 1) - parts / 2 + 1) * (0.999 * np.multiply(width, np.sign(good - bad)))[:, None]
        trials = np.clip(guess[:, None] + steps, np.minimum(good, bad)[:, None], np.maximum(good, bad)[:, None])
        good, bad = tried(np.column_stack([bad, trials, good]))
    for _ in range(int(np.ceil(np.log(np.max(np.abs(good - bad) / width, initial=1)) / np.log(parts)))):
        good, bad = tried(np.linspace(bad, good, parts + 1, axis=1))
    return good, bad
