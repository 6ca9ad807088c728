"""Joining loose paths into closed loops."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.support.arrays import Indices, Points


def join_paths(paths: Sequence[Contour], slack: float) -> tuple[list[Contour], list[Contour]]:
    """The outer boundary of each connected group, anticlockwise, and the chains that do not close.

    Ends within `slack` of each other meet. Doubled paths count once, and stray ones that touch a loop are left out.
    """
    paths = [path for path in paths if path.points[0] != path.points[-1] or np.diff(path.points).any()]
    gaps = [abs(path.points[-1] - path.points[0]) for path in paths]
    closes = [gap <= slack and path.length > 4 * max(gap, slack) for path, gap in zip(paths, gaps)]
    loops = [_chain([path], True) for path, closed in zip(paths, closes) if closed]
    loose = [path for path, closed in zip(paths, closes) if not closed]
    if not loose:
        return [loop.anticlockwise() for loop in loops], []
    nodes = _meeting_points(np.array([path.points[end] for path in loose for end in (0, -1)]), slack).tolist()
    # Way 2k runs along path k, and way 2k + 1 back along it.
    leaving: dict[int, list[int]] = defaultdict(list)
    alongside: dict[frozenset[int], list[Contour]] = defaultdict(list)
    for index, path in enumerate(loose):
        ends = frozenset(nodes[2 * index : 2 * index + 2])
        if len(ends) == 2 and all(abs(_halfway(path) - _halfway(other)) > slack for other in alongside[ends]):
            alongside[ends].append(path)
            for way in (2 * index, 2 * index + 1):
                leaving[nodes[way]].append(way)

    def along(way: int) -> Contour:
        return loose[way // 2].reversed() if way % 2 else loose[way // 2]

    chains = [_chain([along(way) for way in ways], False) for ways in _prune(leaving, nodes)]
    for ways in leaving.values():
        if len(ways) > 2:
            ways.sort(key=lambda way: _heading(along(way), slack))
    unvisited = {way for ways in leaving.values() for way in ways}
    for start in sorted(unvisited):
        face, way = [], start
        while way in unvisited:
            unvisited.remove(way)
            face.append(along(way))
            # The sharpest turn to the right keeps to the outside of an anticlockwise boundary.
            ways = leaving[nodes[way ^ 1]]
            way = ways[(ways.index(way ^ 1) + 1) % len(ways)]
        if face and (loop := _chain(face, True)).area > 0:
            loops.append(loop)
    return [loop.anticlockwise() for loop in loops], chains


def _meeting_points(ends: Points, slack: float) -> Indices:
    """A label for each end. The nearest ends meet first, so a wide slack does not swallow short paths."""
    # Most programs write ends that meet exactly, and SciPy takes longer to load than the rest takes to run.
    _, labels, counts = np.unique(np.round(ends / (1e-3 * slack)), return_inverse=True, return_counts=True)
    if counts.min() > 1 and (labels[::2] != labels[1::2]).all():
        return labels

    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    places = ends.view(float).reshape(-1, 2)
    distances, others = KDTree(places).query(places, k=min(6, len(ends)), distance_upper_bound=slack * 1.0001)
    own = np.arange(len(ends))[:, None]
    distances[others // 2 == own // 2] = np.inf
    meets = np.isfinite(distances) & (distances <= 2 * distances.min(axis=1, keepdims=True) + 1e-3 * slack)
    meets &= distances <= 2 * np.append(distances.min(axis=1), 0)[others] + 1e-3 * slack
    links = coo_array((np.ones(meets.sum()), (np.nonzero(meets)[0], others[meets])), shape=(len(ends),) * 2)
    return connected_components(links, directed=False)[1]


def _prune(leaving: dict[int, list[int]], nodes: list[int]) -> list[list[int]]:
    """Take away every chain that ends in the open, and return them."""
    chains = []
    for node in list(leaving):
        chain = []
        while len(leaving[node]) == 1:
            way = leaving[node].pop()
            chain.append(way)
            node = nodes[way ^ 1]
            leaving[node].remove(way ^ 1)
        if chain:
            chains.append(chain)
    return chains


def _halfway(path: Contour) -> complex:
    return complex(path.at(np.array([path.length / 2]))[0])


def _heading(path: Contour, slack: float) -> float:
    """Taken a short way along, so that a tangent line and arc are told apart."""
    return float(np.angle(path.at(np.array([min(path.length / 2, 100 * slack)]))[0] - path.points[0]))


def _chain(parts: Sequence[Contour], closed: bool) -> Contour:
    """Gaps are crossed by straight lines, so that no part is moved."""
    points = np.concatenate([*(part.points for part in parts), parts[0].points[:closed]])
    bulges = np.concatenate([array for part in parts for array in (part.bulges, _STRAIGHT)])[: len(points) - 1]
    whole = Contour(points, bulges)
    return whole.without_specks(1e-10 * whole.length)


_STRAIGHT = np.zeros(1)
