"""Array types and index arithmetic. A point or a direction in the plane is a complex number, x + iy."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[Any]
Points: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[Any]
# A number, or an array of them when many designs are judged at once.
Numbers: TypeAlias = Any


def subdivision(counts: Indices) -> tuple[Indices, Indices]:
    """With item k cut into `counts[k]` parts: each part's item, and its place in that item from 0."""
    source = np.repeat(np.arange(len(counts)), counts)
    return source, np.arange(len(source)) - np.repeat(np.cumsum(counts) - counts, counts)
