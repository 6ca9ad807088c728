"""A curve through points, for SolidWorks."""

import numpy as np

from camgeom.support.arrays import Points


def write_sldcrv(points: Points) -> bytes:
    return "".join(
        f"{point.real:.8f} {point.imag:.8f} 0.0\r\n" for point in (np.round(points, 8) + 0.0).tolist()
    ).encode()
