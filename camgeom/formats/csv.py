"""Columns of numbers as CSV."""

from collections.abc import Mapping

import numpy as np

from camgeom.arrays import Floats


def write_csv(columns: Mapping[str, Floats]) -> bytes:
    """Twelve significant digits. A value that does not apply (NaN) is an empty cell, and an infinite one is `inf`."""
    rows = (np.column_stack(list(columns.values())) + 0.0).tolist()
    pattern = ",".join(["%.12g"] * len(columns))
    body = "".join(pattern % tuple(row) + "\n" for row in rows).replace("nan", "")
    return (",".join(columns) + "\n" + body).encode()
