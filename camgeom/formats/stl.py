"""Binary STL."""

import numpy as np

from camgeom.support.arrays import Floats

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def write_stl(triangles: Floats) -> bytes:
    """`triangles` has shape (n, 3, 3), in millimetres."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    facets = np.zeros(len(triangles), _FACET)
    facets["normal"] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    facets["corners"] = triangles
    return b"camgeom, in millimetres".ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes()
