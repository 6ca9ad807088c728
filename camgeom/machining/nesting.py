"""Parts laid out on a sheet, in rows."""

from collections.abc import Sequence
from math import inf, sqrt
from typing import NamedTuple

from camgeom.support.errors import RefusedError
from camgeom.support.units import Units

Box = tuple[complex, complex]


class Layout(NamedTuple):
    # For each part, the factor that turns it and the shift that then places it.
    poses: list[tuple[complex, complex]]
    size: complex


def nest(boxes: Sequence[Box], width: float | None, height: float | None, gap: float, units: Units) -> Layout:
    """With `gap` between the parts and to the edges. A part may be turned by a quarter, and is never flipped."""
    if height and not width:
        poses, size = nest(
            [(1j * low.conjugate(), 1j * high.conjugate()) for low, high in boxes], height, None, gap, units
        )
        return Layout([(turn.conjugate(), 1j * shift.conjugate()) for turn, shift in poses], 1j * size.conjugate())
    sizes = [high - low + gap * (1 + 1j) for low, high in boxes]
    narrowest = gap + max(min(size.real, size.imag) for size in sizes)
    usual = gap + max(1.25 * sqrt(sum(size.real * size.imag for size in sizes)), *(size.real for size in sizes))
    if width and width < narrowest:
        raise RefusedError(
            "A part does not fit across the sheet", f"It needs {units.show(units.stock_size(narrowest))}."
        )
    layouts = [_rows(boxes, width or usual, gap, way) for way in (0, 1, -1)[: 3 if width else 1]]
    best = next(
        (one for one in layouts if one.size.imag <= (height or -inf)), min(layouts, key=lambda one: one.size.imag)
    )
    if height and best.size.imag > height:
        sheet = f"{units.show(width or 0)} by {units.show(height)}"
        needed = units.show(units.stock_size(best.size.imag))
        fix = f"At that width they need a sheet_height of {needed}. Or cut fewer at once."
        raise RefusedError(f"The {len(boxes)} parts do not fit on a sheet of {sheet}", fix)
    return best


def _rows(boxes: Sequence[Box], width: float, gap: float, way: int) -> Layout:
    """The tallest first, each in the first row with room. `way` is 0 for as drawn, +1 lying, −1 standing."""
    turned = []
    for low, high in boxes:
        size = high - low
        turns = (way * (size.imag - size.real) > 0 or size.real + 2 * gap > width) and size.imag + 2 * gap <= width
        turned.append(
            (1j, complex(-high.imag, low.real), complex(size.imag, size.real)) if turns else (1 + 0j, low, size)
        )
    poses, rows, top = [(0j, 0j)] * len(boxes), list[complex](), gap
    for index in sorted(range(len(boxes)), key=lambda index: -turned[index][2].imag):
        turn, low, size = turned[index]
        row = next(
            (n for n, start in enumerate(rows) if start.real + size.real + gap <= width * (1 + 1e-12)), len(rows)
        )
        if row == len(rows):
            rows.append(complex(gap, top))
            top += size.imag + gap
        poses[index] = turn, rows[row] - low
        rows[row] += size.real + gap
    return Layout(poses, complex(max(row.real for row in rows), top))
