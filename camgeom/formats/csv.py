"""Columns as CSV."""

import re
from collections.abc import Mapping

import numpy as np

from camgeom.support.arrays import Floats


def write_csv(columns: Mapping[str, Floats]) -> bytes:
    """Twelve significant digits. A value that does not apply (NaN) is an empty cell, and an infinite one is `inf`.

    Headings and text are camgeom's own words, which need no quoting.
    """
    cells = [_cells(values) for values in columns.values()]
    pattern = ",".join("%.12g" if values.dtype.kind in "fi" else "%s" for values in columns.values()) + "\n"
    body = re.sub(r"\bnan\b", "", "".join(pattern % row for row in zip(*cells)))
    return (",".join(columns) + "\n" + body).encode()


def _cells(values: Floats) -> list[object]:
    if values.dtype == bool:
        return np.where(values, "true", "false").tolist()
    return (values + 0.0 if values.dtype.kind == "f" else values).tolist()
