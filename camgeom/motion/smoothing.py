"""Quintic splines through a table, or within a tolerance of it. x runs from 0 to 1."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline, make_interp_spline
from scipy.sparse.linalg import splu

from camgeom.support.arrays import Floats

DEGREE = 5
# More knots than this add nothing to a cam's motion and spoil the conditioning.
_MOST_SPANS = 720

# What is known at one end: (s,), (s, v, a), or nothing.
End = tuple[float, ...]


def interpolate(x: Floats, y: Floats, ends: tuple[End, End] | None) -> Any:
    """Through every row. With no `ends` it closes on itself, and the first row is not repeated."""
    if ends is None:
        # Rows from the turns before and after make the curve periodic to rounding: their effect dies by 0.43 a row.
        turns, rows = np.divmod(np.arange(-48, len(x) + 49), len(x))
        spline = make_interp_spline(x[rows] + turns, y[rows], k=DEGREE)
        return _with_end_knots(spline)
    values = y.copy()
    values[[0, -1]] = [end[0] if end else value for end, value in zip(ends, y[[0, -1]])]
    edges = [[(1, end[1]), (2, end[2])] if end[1:] else [(3, 0.0), (4, 0.0)] for end in ends]
    return make_interp_spline(x, values, k=DEGREE, bc_type=edges)


def _with_end_knots(spline: Any) -> Any:
    for edge in (0.0, 1.0):
        spline = spline if edge in spline.t else spline.insert_knot(edge)
    return spline


def smooth(x: Floats, y: Floats, ends: tuple[End, End] | None, tolerance: float) -> Any:
    """The spline of least ∫j² that passes within `tolerance` of every row, or the nearest thing to it."""
    sites = np.unique(np.concatenate([[0], x, [1]]))
    gap = min(1 / _MOST_SPANS, 1 / 2 / len(sites) if len(sites) < 20 else 1)
    inner = sites[np.unique(np.round(sites / gap), return_index=True)[1]]
    inner = np.concatenate([[0], inner[(inner > gap / 2) & (inner < 1 - gap / 2)], [1]])
    while len(inner) < 16:
        inner = np.union1d(inner, (inner[1:] + inner[:-1]) / 2)
    knots, free, fixed = _closed_space(inner) if ends is None else _open_space(inner, ends)
    design = BSpline.design_matrix(x, knots, DEGREE)
    # In units of the tolerance and of a knot span, where the numbers are of modest size.
    jerk = _jerk_rows(knots * (len(inner) - 1), inner * (len(inner) - 1))
    weights = _least_within(jerk @ free, jerk @ fixed / tolerance, design @ free, (y - design @ fixed) / tolerance)
    return BSpline(knots, fixed + free @ weights * tolerance, DEGREE)


def _closed_space(inner: Floats) -> tuple[Floats, Any, Floats]:
    """Knots, and the weights as `fixed + free @ unknowns`."""
    spans = len(inner) - 1
    turns, places = np.divmod(np.arange(-DEGREE, spans + DEGREE + 1), spans)
    free = sparse.eye_array(spans, format="csr")[np.arange(spans + DEGREE) % spans]
    return inner[places] + turns, free, np.zeros(spans + DEGREE)


def _open_space(inner: Floats, ends: tuple[End, End]) -> tuple[Floats, Any, Floats]:
    knots = np.concatenate([np.zeros(DEGREE), inner, np.ones(DEGREE)])
    count = len(inner) + DEGREE - 1
    fixed, basis = np.zeros(count), BSpline(knots, np.eye(count), DEGREE)
    for place, end in enumerate(ends):
        which = np.arange(len(end)) + place * (count - len(end))
        if end:
            fixed[which] = np.linalg.solve([basis(place, nu=order)[which] for order in range(len(end))], end)
    return knots, sparse.eye_array(count, format="csc")[:, len(ends[0]) : count - len(ends[1])], fixed


def _jerk_rows(knots: Floats, breaks: Floats) -> Any:
    """Rows whose sum of squares, on a spline's weights, is its ∫j²."""
    rows = sparse.eye_array(len(knots) - DEGREE - 1)
    for degree in range(DEGREE, DEGREE - 3, -1):
        rates = degree / (knots[degree + 1 : -1] - knots[1 : -degree - 1])
        rows = sparse.diags_array([-rates, rates], offsets=[0, 1], shape=(len(rates), len(rates) + 1)) @ rows
        knots = knots[1:-1]
    nodes, shares = np.polynomial.legendre.leggauss(3)
    widths = np.diff(breaks)[:, None]
    values = BSpline.design_matrix((breaks[:-1, None] + widths * (nodes + 1) / 2).ravel(), knots, DEGREE - 3)
    return sparse.diags_array(np.sqrt(widths * shares / 2).ravel()) @ values @ rows


def _least_within(rough: Any, rough_offset: Floats, design: Any, target: Floats) -> Floats:
    """Minimise |rough·c + offset|² subject to |design·c − target| ≤ 1, by a primal-dual interior-point method."""
    hessian, sides = rough.T @ rough, np.array([[1.0], [-1.0]])
    weights = np.zeros(design.shape[1])
    slack, price = np.ones((2, len(target))), np.ones((2, len(target)))
    best, least_miss = weights, np.inf
    for _ in range(120):
        roughness, residual = rough @ weights + rough_offset, design @ weights - target
        miss, gap = np.abs(residual).max(), (slack * price).mean()
        if miss <= max(least_miss, 1):
            best, least_miss = weights, miss
        if (miss <= 1 and gap * slack.size < 1e-3 * (roughness @ roughness) + 1e-12) or not 1e-18 < gap < 1e18:
            break
        shortfall = sides * residual + slack - (1 - 1e-6)
        aim = (0.2 * gap + price * shortfall) / slack
        system = hessian + design.T @ sparse.diags_array((price / slack).sum(axis=0)) @ design
        try:
            step = splu(system.tocsc()).solve(-rough.T @ roughness - design.T @ (sides * aim).sum(axis=0))
        except RuntimeError:
            break
        moved = sides * (design @ step)
        slack_step, price_step = -shortfall - moved, aim - price + price / slack * moved
        length = 0.99 / max(0.99, (-slack_step / slack).max(), (-price_step / price).max())
        weights, slack, price = weights + length * step, slack + length * slack_step, price + length * price_step
    return best
