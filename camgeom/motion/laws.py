"""Motion laws: y(x) on 0 ≤ x ≤ 1, each derived from its definition."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from math import pi

from camgeom.errors import DesignError, suggest
from camgeom.motion.pieces import RAMP, STILL, Piece, Wave, cut_pieces, map_pieces
from camgeom.words import normal_word


@dataclass(frozen=True, eq=False)
class Law:
    """A motion law. Each of its pieces moves one way only."""

    name: str
    pieces: tuple[Piece, ...]
    # Its second half is its first half turned about (½, ½).
    symmetric: bool = True
    # It goes up and comes back by itself, so it suits only a rise-fall.
    returns: bool = False
    # Its fall is y(1 − x), not 1 − y(x).
    mirrored_fall: bool = False


def from_acceleration(zones: Sequence[tuple[float, Wave]]) -> tuple[Piece, ...]:
    """Integrate (width, y″) zones twice from rest, and scale the result to end at 1."""
    pieces, x, y, slope = [], 0.0, 0.0, 0.0
    for width, acceleration in zones:
        velocity = acceleration.integral(slope)
        position = velocity.integral(y)
        pieces.append(Piece(x, x + width, position, origin=x))
        x, y, slope = x + width, position.value(width), velocity.value(width)
    return tuple(map_pieces(pieces, 0, 1 / x, 0, 1 / y))


def _sine(width: float, first: float, last: float) -> tuple[float, Wave]:
    """A zone whose acceleration is a sine, from phase `first` to `last` in quarter turns."""
    return width, Wave([0], [(1, (last - first) * pi / 2 / width, first * pi / 2)]) if width else STILL


def _line(width: float, first: float, last: float) -> tuple[float, Wave]:
    return width, Wave([first, (last - first) / width]) if width else STILL


def _zones(*zones: tuple[float, Wave]) -> tuple[Piece, ...]:
    return from_acceleration([zone for zone in zones if zone[0] > 0])


def scca(b: float, c: float, d: float) -> tuple[Piece, ...]:
    """Sine, constant, cosine acceleration, with shares b + c + d = 1."""
    return _zones(_sine(b / 2, 0, 1), _line(c / 2, 1, 1), _sine(d, 1, 3), _line(c / 2, -1, -1), _sine(b / 2, 3, 4))


def _formula(polynomial: Sequence[float], *sines: tuple[float, float, float]) -> tuple[Piece, ...]:
    return (Piece(0, 1, Wave(polynomial, sines)),)


def _trapezoid() -> tuple[Piece, ...]:
    ramps = (1 / 8, 0, 1), (1 / 4, 1, 1), (1 / 4, 1, -1), (1 / 4, -1, -1), (1 / 8, -1, 0)
    return _zones(*(_line(*ramp) for ramp in ramps))


def _poly_3456() -> tuple[Piece, ...]:
    (whole,) = _formula([0, 0, 0, 64, -192, 192, -64])
    return whole.between(0, 0.5), whole.between(0.5, 1)


_DEFINITIONS: dict[str, Callable[[str], Law]] = {
    "constant-velocity": lambda name: Law(name, (Piece(0, 1, RAMP),)),
    "constant-acceleration": lambda name: Law(name, scca(0, 1, 0)),
    "harmonic": lambda name: Law(name, scca(0, 0, 1)),
    "cycloidal": lambda name: Law(name, _formula([0, 1], (-1 / (2 * pi), 2 * pi, 0))),
    "modified-trapezoid": lambda name: Law(name, scca(1 / 4, 1 / 2, 1 / 4)),
    "modified-sine": lambda name: Law(name, scca(1 / 4, 0, 3 / 4)),
    "trapezoid": lambda name: Law(name, _trapezoid()),
    "poly-345": lambda name: Law(name, _formula([0, 0, 0, 10, -15, 6])),
    "poly-4567": lambda name: Law(name, _formula([0, 0, 0, 0, 35, -84, 70, -20])),
    "poly-3456": lambda name: Law(name, _poly_3456(), symmetric=False, returns=True),
    "double-harmonic": lambda name: Law(
        name, _formula([3 / 8], (-1 / 2, pi, pi / 2), (1 / 8, 2 * pi, pi / 2)), symmetric=False, mirrored_fall=True
    ),
}
LAW_NAMES = tuple(_DEFINITIONS)
# Laws that take numbers from their segment.
FAMILIES = ("scca",)


def law_name(text: str) -> str:
    """The proper name of the law that `text` means."""
    name = normal_word(text)
    if name not in (*LAW_NAMES, *FAMILIES):
        raise DesignError(f'unknown law "{text}"', suggest(name, (*LAW_NAMES, *FAMILIES)))
    return name


@cache
def named_law(name: str) -> Law:
    return _DEFINITIONS[name](name)


def scca_law(b: float, c: float, d: float) -> Law:
    if abs(b + c + d - 1) > 1e-6:
        raise DesignError(f"b, c and d add up to {b + c + d:g}, not 1", "Change them so that b + c + d = 1.")
    return Law(f"scca ({b:g}, {c:g}, {d:g})", scca(*(share if share > 1e-6 else 0 for share in (b, c, d))))


def skewed(law: Law, skew: float) -> Law:
    """`law` with its accelerating half `skew` times as long as its decelerating half."""
    _require_symmetry(law, "skew")
    share = skew / (1 + skew)
    first = map_pieces(cut_pieces(law.pieces, 0, 0.5), 0, 2 * share, 0, 2 * share)
    origin, scale = 2 * share - 1, 2 * (1 - share)
    second = map_pieces(cut_pieces(law.pieces, 0.5, 1), origin, scale, origin, scale)
    return replace(law, name=f"{law.name}, skew {skew:g}", pieces=(*first, *second), symmetric=skew == 1)


def _require_symmetry(law: Law, key: str) -> None:
    if not law.symmetric:
        fix = f"Remove {key}, or choose a symmetric law such as modified-sine."
        raise DesignError(f"{key} needs a symmetric law, and {law.name} is not one", fix, (key,))
