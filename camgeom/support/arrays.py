"""Array types and index arithmetic. A point or a direction in the plane is a complex number, x + iy."""

from dataclasses import fields, is_dataclass, replace
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[Any]
Points: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[Any]
# A number; or when n designs are judged at once, a column of shape (n, 1). Samples run along the last axis.
Numbers: TypeAlias = Any
_PLAIN = (float, int, str, complex, type(None))


def subdivision(counts: Indices) -> tuple[Indices, Indices]:
    """With item k cut into `counts[k]` parts: each part's item, and its place in that item from 0."""
    source = np.repeat(np.arange(len(counts)), counts)
    return source, np.arange(len(source)) - np.repeat(np.cumsum(counts) - counts, counts)


def most(values: Floats) -> Numbers:
    """The largest sample of each design."""
    return values.max(axis=-1, keepdims=values.ndim > 1)


def least(values: Floats) -> Numbers:
    return values.min(axis=-1, keepdims=values.ndim > 1)


def running_extremes(values: Floats, reach: int, wrap: bool = False) -> tuple[Floats, Floats]:
    """For each value, the least and the largest of those within `reach` places of it."""
    padded = np.pad(values, reach, mode="wrap" if wrap else "edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1)
    return windows.min(axis=1), windows.max(axis=1)


@cache
def _names(kind: type) -> list[str]:
    return [field.name for field in fields(kind)]


def rows_of(thing: Any, rows: Any) -> Any:
    """Some of the designs that a column, or a dataclass with columns in it, stands for. `(k, 0)` gives design k."""
    if isinstance(thing, np.ndarray):
        return thing[rows] if thing.ndim == 2 else thing
    if not is_dataclass(thing) or isinstance(thing, type):
        return thing
    values = ((name, value) for name in _names(type(thing)) if not isinstance(value := getattr(thing, name), _PLAIN))
    changed = {name: part for name, value in values if (part := rows_of(value, rows)) is not value}
    return replace(thing, **changed) if changed else thing
