"""Finding dwells and standard laws in a measured motion. Angles here are in degrees."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np

from camgeom.motion.catalogue import CATALOGUE, named_law
from camgeom.motion.factors import unit_programme
from camgeom.support.arrays import Floats, running_extremes

STEP = 0.25
ANGLES = np.arange(0, 360, STEP)
_MOST_MOVES, _MOST_FITS = 40, 8
_SKEWS = np.geomspace(0.05, 20, 200)
_ROUNDINGS = (5, 1, 0.5, 0.1, 0.01, 0.001)
# A pause shorter than this, in degrees, is a reversal and not a dwell.
_SHORTEST_DWELL = 0.6


@dataclass(frozen=True)
class KeyPosition:
    """Where the follower rests or turns round. `end` may be past 360."""

    start: float
    end: float
    level: float

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


@dataclass(frozen=True)
class RecognisedMove:
    """From one level to another; or with `peak`, up to that and back. With no `law`, none fits."""

    start: float
    end: float
    first: float
    last: float
    law: str | None = None
    skew: float = 1.0
    peak: float | None = None

    def at(self, angles: Floats) -> Floats:
        assert self.law
        x = np.clip((angles - self.start) / max(self.end - self.start, 1e-6), 0, 1)
        law, y = named_law(self.law), _sampled(self.law)
        if self.peak is not None:
            return self.first + (self.peak - self.first) * y(x)
        if law.mirrored_fall and self.last < self.first:
            return self.last + (self.first - self.last) * y(1 - x)
        share = self.skew / (1 + self.skew)
        late = 1 - 2 * (1 - share) * (1 - y(np.clip(1 - (1 - x) / (2 - 2 * share), 0, 1)))
        return self.first + (self.last - self.first) * np.where(
            x < share, 2 * share * y(np.minimum(x / (2 * share), 1)), late
        )


@cache
def _sampled(name: str) -> Callable[[Floats], Floats]:
    x = np.linspace(0, 1, 4001)
    y = unit_programme(named_law(name)).at(x).s
    return lambda places: np.interp(places, x, y)


def tidy(value: float, slack: float) -> float:
    """The roundest number within `slack`."""
    steps = (factor * 10.0**power for power in range(1, -10, -1) for factor in (1, 0.5, 0.25))
    return next(
        (round(near, 10) + 0.0 for step in steps if abs((near := round(value / step) * step) - value) <= slack), value
    )


def find_stations(s: Floats, tolerance: float) -> list[KeyPosition]:
    """`s` is given at `ANGLES`."""
    lowest, highest = running_extremes(s, int(1 / STEP), wrap=True)
    still = (highest - lowest <= tolerance / 2) | (s == highest) | (s == lowest)
    if still.all():
        return []
    shift = int(still.argmin())
    edges = np.flatnonzero(np.diff(np.roll(still, -shift), append=False)).reshape(-1, 2) + shift + 1
    stations: list[KeyPosition] = []
    for first, stop in sorted(edges.tolist(), key=lambda edge: edge[0] % len(s)):
        first, stop = first % len(s), first % len(s) + stop - first
        stations.append(_station(s, first * STEP, (stop - 1) * STEP))
    # Noise can break a dwell in two.
    index = 0
    while index < len(stations) > 1:
        one, other = stations[index], stations[(index + 1) % len(stations)]
        end = other.end + 360 * (index + 1 == len(stations))
        if np.ptp(_between(s, one.middle, end - (other.end - other.middle))[1]) <= tolerance:
            stations[index] = _station(s, one.start, end)
            stations.remove(other)
        else:
            index += 1
    return stations


def _between(s: Floats, start: float, end: float) -> tuple[Floats, Floats]:
    index = np.arange(int(np.floor(start / STEP)), int(np.ceil(end / STEP)) + 1)
    return index * STEP, s[index % len(s)]


def _station(s: Floats, start: float, end: float) -> KeyPosition:
    quarter = (end - start) / 4
    values, around = _between(s, start + quarter, end - quarter)[1], _between(s, start - 2, end + 2)[1][[0, -1]]
    level = float(np.median(values))
    if end - start < 8 and (around < level).all() != (around > level).all():
        level = float(values.max() if around[0] < level else values.min())
    return KeyPosition(start, end, level)


def find_moves(s: Floats, stations: list[KeyPosition], tolerance: float) -> list[RecognisedMove]:
    """One from each station to the next, in order, with the pauses too short to be dwells closed up."""
    if not 0 < len(stations) <= _MOST_MOVES:
        return []
    count = len(stations)

    def station(index: int) -> KeyPosition:
        own, turns = stations[index % count], 360 * (index // count)
        return replace(own, start=own.start + turns, end=own.end + turns)

    moves = [_best_move(s, station(index), station(index + 1), tolerance) for index in range(count)]
    for index in range(count if count > 1 else 0):
        up, down = moves[index], moves[(index + 1) % count]
        if up.law is None and down.law is None and up.last > up.first and abs(down.last - up.first) <= tolerance:
            both = _best_move(s, station(index), station(index + 2), tolerance, peak=up.last)
            if both.law:
                moves[index], moves[(index + 1) % count] = both, replace(down, end=down.start - 1)
    moves = [move for move in moves if move.end > move.start]
    for index, move in enumerate(moves):
        following = (index + 1) % len(moves)
        turn = 360 * (following <= index)
        start = moves[following].start + turn
        if start - move.end < (_SHORTEST_DWELL if move.law or moves[following].law else 8):
            # A law knows where it ends better than a table does.
            shares = np.array([1e-9 + bool(move.law), 1e-9 + bool(moves[following].law)])
            join = round(float(shares @ (move.end, start) / shares.sum()) / STEP) * STEP
            join = move.end if move.end == start else join
            moves[index] = replace(moves[index], end=join)
            moves[following] = replace(moves[following], start=join - turn)
    return moves


def _best_move(
    s: Floats, before: KeyPosition, after: KeyPosition, tolerance: float, peak: float | None = None
) -> RecognisedMove:
    angles, values = _between(s, before.middle + STEP, after.middle - STEP)
    if len(angles) < 4:
        return RecognisedMove(before.middle, after.middle, before.level, after.level)
    guess = RecognisedMove(before.end, after.start, before.level, after.level, peak=peak)

    def misses(move: RecognisedMove) -> Floats:
        return np.abs(move.at(angles) - values)

    def score(move: RecognisedMove) -> float:
        """Skew is one more number to fit with, so it has to earn its place."""
        return float(np.sqrt(np.mean(misses(move) ** 2))) * (1 if move.skew == 1 else 2) + 1e-3 * tolerance

    fits = [move for move in _fits(guess, angles, values, tolerance) if misses(move).max() <= tolerance]
    if not fits:
        # The dwells on either side reach as far as the motion stays level.
        leaves = np.abs(values - before.level) > tolerance / 2
        arrives = np.abs(values - after.level)[::-1] > tolerance / 2
        start, end = angles[leaves.argmax()] - 3, angles[-1 - arrives.argmax()] + 3
        return replace(
            guess, start=max(np.floor(start), round(before.middle)), end=min(np.ceil(end), round(after.middle))
        )
    best = min(fits, key=score)
    bar = 1.5 * score(best) + 0.02 * tolerance
    # The three numbers trade against each other, so they are rounded together, coarsest first.
    for choice in sorted(product(range(len(_ROUNDINGS)), repeat=3), key=sum):
        steps = (_ROUNDINGS[choice[0]], _ROUNDINGS[choice[1]], _ROUNDINGS[choice[2]] / 10)
        start, end, skew = (
            round(round(value / step) * step, 6) for value, step in zip((best.start, best.end, best.skew), steps)
        )
        move = replace(best, start=start, end=end, skew=skew or best.skew)
        if score(move) <= bar and misses(move).max() <= tolerance:
            return move
    return best


def _landmarks(angles: Floats, values: Floats, move: RecognisedMove) -> Floats:
    """Where the motion has made 15 % of its way, where it has 15 % left to go, and where it is half way."""
    shares = (values - move.first) / ((move.last if move.peak is None else move.peak) - move.first or 1)
    early = np.interp(0.15, np.maximum.accumulate(shares), angles)
    if move.peak is None:
        return np.append(early, np.interp([0.85, 0.5], np.maximum.accumulate(shares), angles))
    return np.array([early, np.interp(0.15, np.maximum.accumulate(shares[::-1]), angles[::-1])])


def _likely_skew(law: str, middle: float) -> float:
    """The one with which the law is half way at this share of the angle between the other two landmarks."""
    x, turn, y = np.linspace(0, 1, 401), _SKEWS / (1 + _SKEWS), np.array([[0.15], [0.85], [0.5]])

    def inverse(values: Floats) -> Floats:
        return np.interp(values, _sampled(law)(x), x)

    early, late, half = np.where(
        y < turn, 2 * turn * inverse(y / (2 * turn)), 1 - 2 * (1 - turn) * inverse((1 - y) / (2 - 2 * turn))
    )
    return float(_SKEWS[np.abs((half - early) / (late - early) - middle).argmin()])


def _unit_landmarks(law: str, skew: float, way: float) -> Floats:
    move, x = (
        RecognisedMove(0, 1, 0, way * (not named_law(law).returns), law, skew, way if named_law(law).returns else None),
        np.linspace(0, 1, 401),
    )
    return _landmarks(x, move.at(x), move)


def _fits(guess: RecognisedMove, angles: Floats, values: Floats, tolerance: float) -> Iterator[RecognisedMove]:
    """Each law is first laid through two landmarks, and only the likeliest are then fitted."""
    marks, way = _landmarks(angles, values, guess), 1.0 if guess.peak is not None or guess.last > guess.first else -1.0
    some = slice(None, None, 1 + len(angles) // 60)
    laid = []
    for name in (name for name in CATALOGUE if named_law(name).returns == (guess.peak is not None)):
        skews = [1.0]
        if named_law(name).symmetric and name != "constant-velocity":
            skews.append(_likely_skew(name, (marks[2] - marks[0]) / (marks[1] - marks[0] or 1)))
        for skew in skews:
            unit = _unit_landmarks(name, skew, way)
            width = (marks[1] - marks[0]) / (unit[1] - unit[0])
            start = marks[0] - unit[0] * width
            move = replace(guess, law=name, start=start, end=start + width, skew=skew)
            laid.append((float(np.abs(move.at(angles[some]) - values[some]).max()), move))
    likely = [entry for entry in laid if entry[0] <= 4 * tolerance + 0.005 * np.ptp(values)]
    for _, near in sorted(likely, key=lambda entry: entry[0])[:_MOST_FITS]:
        from scipy.optimize import least_squares

        def moved(x: Floats, near: RecognisedMove = near) -> RecognisedMove:
            return replace(near, start=float(x[0]), end=float(x[1]), skew=float(np.exp(np.clip(x[2:].sum(), -3, 3))))

        x = [near.start, near.end, np.log(near.skew)][: 2 if near.skew == 1 else 3]
        yield moved(
            least_squares(lambda x: moved(x).at(angles) - values, x, max_nfev=12, x_scale=[5, 5, 0.2][: len(x)]).x
        )
