"""An outline as a list of points: XY, XYZ, or angle and radius."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.formats.sketch import Sketch
from camgeom.formats.tabular import DataSheet, read_sheet
from camgeom.support.arrays import Floats, Points
from camgeom.support.errors import DesignError
from camgeom.values.quantities import LENGTHS

# The millimetres in each unit that a heading may name.
_MILLIMETRES = {name: size for name, size in LENGTHS.items() if name.isalpha()} | dict.fromkeys(
    ("micrometre", "micrometres", "micrometer", "micrometers"), 0.001
)
_ACCOUNTING_NEGATIVE = re.compile(r"\(\d*[.,]\d+\)|\(\d{2,}\)|\d[\d.,]*-")
_ANGLE_WORDS = "angle|theta|phi|deg|degrees|polar.angle|θ|φ|winkel"


def read_points(
    path: Path, page: str | None, columns: Sequence[int | str] | None, spelt: Callable[[str, str], str], ask_unit: bool
) -> Sketch:
    """`spelt` gives an option and its value as the user would write them."""
    sheet = read_sheet(path, page, spelt("sheet", '"{}"'))
    _refuse_accounting_negatives(sheet)
    angles, radii = sheet.find_all(_ANGLE_WORDS), sheet.find_all("radius(?!.of)|r|rho")
    xs, ys = sheet.find_all("x"), sheet.find_all("y")
    ask = f"Say which hold x and y, or angle and radius, by heading or by number: {spelt('columns', '[1, 2]')}."
    if columns:
        first, length = chosen = [sheet.column(name) for name in columns]
        polar = first in angles or (first not in xs and bool(_goes_once_round(sheet.values(chosen)[0][:, 0])))
    elif len(xs) == len(ys) == 1:
        chosen, length, polar = [*xs, *ys], xs[0], False
    elif len(angles) == len(radii) == 1 and not (xs and ys):
        chosen, length, polar = [*angles, *radii], radii[0], True
    elif (xs and ys) or (angles and radii):
        raise DesignError(f"has more than one outline in its columns {sheet.describe()}", ask, file=path)
    else:
        chosen, length, polar = [], sheet.numeric[-1], False
    if chosen:
        rows = sheet.values(chosen)[0]
        points = _polar(*rows.T) if polar else rows @ (1, 1j)
    else:
        points = _unnamed(sheet, ask)
    points = points[np.append(True, np.diff(points) != 0)]
    steps, gap = np.abs(np.diff(points)), abs(points[-1] - points[0])
    if len(points) < 4:
        raise DesignError(f"an outline needs at least 4 points, and this has {len(points)}", "Add points.", file=path)
    # The way back to the first point is one more side, unless it is far longer than any other and is no step.
    if gap < 1e-3 * np.median(steps):
        points[-1] = points[0]
    elif gap <= 3 * steps.max() or _ends_in_a_step(points):
        points = np.append(points, points[0])
    unit = sheet.unit_in_heading(length, list(_MILLIMETRES), "", spelt("units", "{}")) if ask_unit else None
    if ask_unit and not unit:
        sheet.require_no_other_unit_in_title(list(_MILLIMETRES), "mm", spelt("units", "{}"))
    sketch = Sketch(path, _MILLIMETRES.get(unit or ""), sampled=True, unit_source=f"{unit}, as its heading says")
    sketch.add_path("", Contour.through(points))
    return sketch


def _refuse_accounting_negatives(sheet: DataSheet) -> None:
    """Raise `DesignError` for negative numbers such as (1.5) or 1.5-. Their rows would pass for a title or a footer."""
    found = [(line, cell) for line, cells in sheet.rows for cell in cells if _ACCOUNTING_NEGATIVE.fullmatch(cell)]
    # One such row may be a heading that numbers the columns.
    if len({line for line, _ in found}) > 2:
        line, cell = found[0]
        fix = "Write each negative number with a minus sign in front."
        raise DesignError(f'"{cell[:40]}" is not a number', fix, file=sheet.path, line=line)


def _ends_in_a_step(points: Points) -> bool:
    """Whether they go all the way round the origin, and end at another radius, as a snail's do."""
    turns = np.angle(points[1:] * points[:-1].conj())
    return bool(abs(abs(turns.sum()) - 2 * np.pi) <= min(3 * np.median(np.abs(turns)), 0.6))


def _goes_once_round(angles: Floats) -> float | None:
    """Radians in each of its units, if this column climbs or falls through one turn."""
    steps = np.diff(angles)
    if len(steps) and max((steps > 0).sum(), (steps < 0).sum()) >= len(steps) - 1:
        for turn in (360, 2 * np.pi):
            if abs(np.ptp(angles) / turn - 1) < 1e-3 + 2 * np.median(np.abs(steps)) / turn:
                return 2 * np.pi / turn
    return None


def _polar(angles: Floats, radii: Floats) -> Floats:
    return radii * np.exp(1j * angles * (_goes_once_round(angles) or np.pi / 180))


def _unnamed(sheet: DataSheet, ask: str) -> Floats:
    columns = list(sheet.values(sheet.numeric)[0].T)
    if len(columns) > 2 and (np.diff(columns[0]) == 1).all() and np.ptp(columns[2]):
        columns = columns[1:]
    if len(columns) == 3:
        # The third coordinate of a flat outline hardly varies.
        level = min((2, 1, 0), key=lambda index: np.ptp(columns[index]))
        if np.ptp(columns[level]) <= 0.05 * max(map(np.ptp, columns)):
            del columns[level]
    if len(columns) != 2:
        raise DesignError(f"has numbers in columns {sheet.describe()}", ask, file=sheet.path)
    for angles, radii in (columns, columns[::-1]):
        if _goes_once_round(angles):
            if radii.min() <= 0:
                fix = 'For lifts, use a segment with type = "table".'
                raise DesignError("holds angles, but the other column is not a radius", fix, file=sheet.path)
            return _polar(angles, radii)
    return columns[0] + 1j * columns[1]
