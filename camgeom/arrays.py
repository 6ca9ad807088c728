"""Array types. A point or a direction in the plane is a complex number, x + iy."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Floats: TypeAlias = NDArray[Any]
Points: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[Any]
# A number, or an array of them when many designs are judged at once.
Numbers: TypeAlias = Any
