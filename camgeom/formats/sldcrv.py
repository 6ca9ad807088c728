"""Writing a SolidWorks curve file (.sldcrv), which lists the points that a curve passes through."""

import numpy as np

from camgeom.support.arrays import Points


def write_sldcrv(points: Points) -> bytes:
    """Return a curve file with a line of x, y and z for each point. Every z is 0."""
    rounded = np.round(points, 8) + 0.0  # Adding 0.0 turns -0.0 into 0.0.
    return "".join(f"{point.real:.8f} {point.imag:.8f} 0.0\r\n" for point in rounded.tolist()).encode()
