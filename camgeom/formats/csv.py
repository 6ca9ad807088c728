"""Writing named columns as CSV."""

import re
from collections.abc import Mapping

import numpy as np

from camgeom.support.arrays import Floats


def write_csv(columns: Mapping[str, Floats]) -> bytes:
    """Return a CSV file with a row of headings, and with numbers to twelve significant digits.

    A value that does not apply (NaN) is an empty cell, and an infinite one is `inf`. Nothing is quoted, because the
    headings and any text are camgeom's own words.
    """
    cells = [_cells(values) for values in columns.values()]
    row_format = ",".join("%.12g" if values.dtype.kind in "fi" else "%s" for values in columns.values()) + "\n"
    body = re.sub(r"\bnan\b", "", "".join(row_format % row for row in zip(*cells)))
    return (",".join(columns) + "\n" + body).encode()


def _cells(values: Floats) -> list[object]:
    """Return a column as Python values. Booleans become words, and -0.0 becomes 0.0."""
    if values.dtype == bool:
        return np.where(values, "true", "false").tolist()
    return (values + 0.0 if values.dtype.kind == "f" else values).tolist()
