"""Polynomials and B-splines through conditions on s, v, a and j."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import factorial
from typing import Any, NamedTuple

import numpy as np

from camgeom.motion.pieces import Piece, Wave, derivatives, split_at_reversals
from camgeom.support.arrays import Floats
from camgeom.support.errors import DesignError

_SINGULAR = 1e-11


class Condition(NamedTuple):
    # Share of the segment, from 0 to 1.
    at: float
    order: int
    # Per radian of cam angle.
    value: float
    # How a message names it: "v at 90".
    label: str


@dataclass(frozen=True)
class Basis:
    """Chebyshev polynomials on 0 to 1, which stay well conditioned; or B-splines, if there are `knots`."""

    degree: int
    knots: Floats | None = None

    def rows(self, at: Floats, order: int) -> Floats:
        """Derivative `order` of every basis function, a row for each place."""
        if self.knots is None:
            lowered = np.polynomial.chebyshev.chebder(np.eye(self.degree + 1), order, scl=2)
            return np.polynomial.chebyshev.chebvander(2 * at - 1, len(lowered) - 1) @ lowered
        return self._spline(np.eye(len(self.knots) - self.degree - 1))(at, nu=order)

    def _spline(self, weights: Floats) -> Any:
        from scipy.interpolate import BSpline

        return BSpline(self.knots, weights, self.degree)

    def pieces(self, weights: Floats) -> list[Piece]:
        if self.knots is None:
            series = np.polynomial.Chebyshev(weights, domain=(0, 1))
            formula = derivatives(*(series.deriv(order) for order in range(4)))
            return split_at_reversals(Piece(0, 1, formula, knots=np.linspace(0, 1, 1 + self.degree)))
        return spline_pieces(self._spline(weights))

    def powers(self, weights: Floats) -> tuple[float, ...] | None:
        if self.knots is not None:
            return None
        found = np.polynomial.Chebyshev(weights, domain=(0, 1)).convert(kind=np.polynomial.Polynomial).coef
        found = np.pad(found, (0, self.degree + 1 - len(found)))
        return tuple(float(f"{value:.12g}") if abs(value) > 1e-13 * np.abs(found).max() else 0.0 for value in found)


def spline_pieces(spline: Any) -> list[Piece]:
    """A spline on 0 to 1. Where it is not smooth through acceleration, each span is a piece, so jumps are seen."""
    knots, repeats = np.unique(spline.t[(spline.t >= 0) & (spline.t <= 1)], return_counts=True)
    if spline.k - repeats[1:-1].max(initial=0) >= 2:
        whole = [Piece(0, 1, derivatives(*(partial(spline, nu=order) for order in range(4))), knots=knots)]
    else:
        whole = [
            Piece(low, high, Wave([float(spline(low, nu=n)) / factorial(n) for n in range(spline.k + 1)]), origin=low)
            for low, high in pairwise(knots)
        ]
    return [part for piece in whole for part in split_at_reversals(piece)]


def solve_conditions(
    conditions: Sequence[Condition], width: float, degree: int | None = None, knots: Sequence[float] | None = None
) -> tuple[Basis, Floats]:
    """The basis, and the matrix that takes the conditions' values to its weights. No `degree` means a polynomial."""
    _refuse_repeats(conditions)
    if not any(condition.order == 0 for condition in conditions):
        raise DesignError("no condition gives s, so the curve could lie at any height", "Add s to a condition.")
    for basis in _candidates(conditions, degree, knots):
        matrix = np.vstack([basis.rows(np.array([c.at]), c.order) / width**c.order for c in conditions])
        sizes = np.abs(matrix).max(axis=1)
        sizes[sizes == 0] = 1
        left, singular, _ = np.linalg.svd(matrix / sizes[:, None])
        if singular[-1] > _SINGULAR * singular[0]:
            return basis, np.linalg.inv(matrix / sizes[:, None]) / sizes
    raise _name_the_dependent(conditions, left[:, -1], sizes, basis)


def _refuse_repeats(conditions: Sequence[Condition]) -> None:
    seen: dict[tuple[float, int], Condition] = {}
    for condition in conditions:
        other = seen.setdefault((round(condition.at, 12), condition.order), condition)
        if other is not condition:
            clash = (
                f", as {other.value:g} and {condition.value:g}, which conflict"
                if other.value != condition.value
                else ""
            )
            raise DesignError(f"{condition.label} is given twice{clash}", "Remove one.", ("conditions",))


def _candidates(conditions: Sequence[Condition], degree: int | None, knots: Sequence[float] | None) -> list[Basis]:
    count = len(conditions)
    if degree is None:
        return [Basis(count - 1)]
    inner = count - degree - 1
    if inner < 0:
        cause = f"a spline of degree {degree} needs at least {degree + 1} conditions, and this has {count}"
        raise DesignError(cause, "Add conditions, or lower the degree.", ("degree",))
    if knots is not None and len(knots) != inner:
        cause = f"{count} conditions and degree {degree} need {inner} knots inside the segment, not {len(knots)}"
        raise DesignError(cause, "Change the knots, or leave them out.", ("knots",))
    sites = np.sort([condition.at for condition in conditions])
    # De Boor's averages make the problem solvable whenever no derivative is skipped at a place.
    averages = [sites[index + 1 : index + 1 + degree].mean() for index in range(inner)]
    choices = [sorted(knots)] if knots is not None else [averages, np.linspace(0, 1, inner + 2)[1:-1].tolist()]
    usable = [c for c in choices if all(0 < knot < 1 and c.count(knot) <= degree for knot in c)]
    if not usable:
        fix = f"Put them strictly inside the segment, and repeat none more than {degree} times."
        raise DesignError("these knots would break the curve", fix, ("knots",))
    return [Basis(degree, np.concatenate([np.zeros(degree + 1), choice, np.ones(degree + 1)])) for choice in usable]


def _name_the_dependent(conditions: Sequence[Condition], mix: Floats, sizes: Floats, basis: Basis) -> DesignError:
    """`mix` is a combination of the conditions that no curve of this kind can affect."""
    involved = [condition.label for condition, share in zip(conditions, mix) if abs(share) > 1e-4 * np.abs(mix).max()]
    values = np.array([condition.value for condition in conditions]) / sizes
    conflict = abs(mix @ values) > 1e-8 * np.abs(values).max()
    kind = f"a {'polynomial' if basis.knots is None else 'spline'} of degree {basis.degree}"
    names = ", ".join(involved[:8]) + (", …" if involved[8:] else "")
    cause = f"these conditions conflict for {kind}" if conflict else f"these conditions do not determine {kind}"
    fix = "Move or remove one of them, or add another condition" + (
        "." if basis.knots is None else ", or move the knots."
    )
    return DesignError(f"{cause}: {names}", fix, ("conditions",))
