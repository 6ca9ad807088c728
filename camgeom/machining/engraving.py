"""A part's name, an arrow for its motion and a mark at its zero, placed on its metal."""

from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np
import shapely

from camgeom.contour.contour import Contour, bounds_of
from camgeom.contour.distance import as_polygon
from camgeom.contour.part import Part
from camgeom.geometry.hub import ShapedBore
from camgeom.model.mechanism import Mechanism
from camgeom.support.files import font_file
from camgeom.support.plotting import FontProperties, TextPath, default_style, get_font

_FONT = str(font_file("DejaVuSans"))
# The largest and the least size of the letters, in mm.
_LARGEST, _LEAST = 7.0, 1.6

Marks = list[Contour]


@default_style()
def engraving(mechanism: Mechanism, part: Part, name: str) -> tuple[Marks, list[str]]:
    """The strokes, and notes on what had no room."""
    metal = as_polygon(part.outline).buffer(0)
    metal -= shapely.union_all([as_polygon(hole) for hole in part.holes])
    metal -= as_polygon(part.track.outer) - as_polygon(part.track.inner) if part.track else shapely.Polygon()
    size = min(np.sqrt(metal.area) / 6, _LARGEST / mechanism.units.millimetres)
    bore = mechanism.hub.bore
    free, marks, notes = metal.buffer(-size / 5), [], []
    known = "".join(letter if get_font(_FONT).get_char_index(ord(letter)) else "?" for letter in name)
    if known != name:
        notes.append(f'The font lacks some letters of "{name}", which are engraved as "?".')
    placers: dict[str, Callable[[shapely.Geometry], Marks]] = {
        "zero mark": lambda room: _zero_mark(room, size),
        **({"ring": lambda room: _ring(room, bore, size)} if isinstance(bore, ShapedBore) else {}),
        "name": lambda room: _name(room, known, size, _LEAST / mechanism.units.millimetres),
        "arrow": lambda room: _arrow(mechanism, room, size),
    }
    for what, place in placers.items():
        shapely.prepare(free)
        if found := place(free):
            marks += found
            free -= _hull(found).buffer(size / 4)
        else:
            notes.append(f'"{name}" has no room for its {what}.')
    return marks, notes


def _hull(marks: Iterable[Contour]) -> shapely.Geometry:
    points = np.concatenate([mark.divided(1 + 8 * (mark.bulges != 0)).points for mark in marks])
    return shapely.multipoints(np.column_stack([points.real, points.imag])).convex_hull


def _zero_mark(free: shapely.Geometry, size: float) -> Marks:
    """A line in from the edge, at the top when the cam's angle is 0."""
    ray = free & shapely.LineString([(0, 0), (0, 1e8)])
    if not ray.length:
        return []
    _, bottom, _, top = max(shapely.get_parts(ray), key=lambda piece: piece.bounds[3]).bounds
    return [Contour.through([1j * top, 1j * max(top - 0.9 * size, bottom)])]


def _ring(free: shapely.Geometry, bore: ShapedBore, size: float) -> Marks:
    """Beside the flat that bore_angle points to, since a square or a hexagon goes on its shaft in several ways."""
    start = bore.direction * (bore.over_flat - bore.size / 2)
    for place in start + bore.direction * size * (np.linspace(0.35, 2, 12)[:, None] + [0, 0.5j, -0.5j]).ravel():
        if free.contains(shapely.Point(place.real, place.imag).buffer(size / 8)):
            return [Contour.circle(place, size / 8)]
    return []


def _arrow(mechanism: Mechanism, free: shapely.Geometry, size: float) -> Marks:
    """As far out, and as near the upper left, as it fits."""
    left, bottom, right, top = free.bounds
    bearings = np.radians(135 + np.array([0, *np.outer(np.arange(15, 181, 15), [1, -1]).ravel()]))
    for length in size * np.array([2.4, 1.6, 1.0]) if free.area else ():
        if mechanism.body.turns:
            radii = np.linspace(np.abs([left, bottom, right, top]).max(), length, 24)[:, None]
            middles, sweeps = (
                (radii * np.exp(1j * bearings)).ravel(),
                np.repeat(mechanism.sense * length / radii, len(bearings)),
            )
            starts, tips = (middles * np.exp(0.5j * way * sweeps) for way in (-1, 1))
        else:
            middles = _grid(free)
            starts, tips, sweeps = (
                middles + mechanism.sense * length / 2,
                middles - mechanism.sense * length / 2,
                0 * middles.real,
            )
        backs = 0.3 * (starts - tips) * np.exp(0.4j * sweeps)
        corners = np.column_stack([starts, middles, tips + backs * (1 + 0.55j), tips, tips + backs * (1 - 0.55j)])
        hulls = shapely.convex_hull(shapely.linestrings(corners.real, corners.imag))
        for index in np.flatnonzero(shapely.contains(free, hulls))[:1]:
            shaft = Contour(np.array([starts[index], tips[index]]), np.tan(sweeps[[index]] / 4))
            return [shaft, Contour.through(corners[index, 2:])]
    return []


def _grid(free: shapely.Geometry) -> np.ndarray:
    """Places in it, the farthest from any edge first."""
    left, bottom, right, top = free.bounds
    places = (np.linspace(left, right, 31) + 1j * np.linspace(bottom, top, 31)[:, None]).ravel()
    places = places[shapely.contains_xy(free, places.real, places.imag)]
    edge = free.boundary.simplify((right - left) / 200)
    return places[np.argsort(-shapely.distance(edge, shapely.points(places.real, places.imag)).round(6), kind="stable")]


@lru_cache(maxsize=64)
def _letters(text: str) -> tuple[Marks, complex]:
    """Their outlines at a size of 1, about their middle; and their width and height."""
    # A pair of dollar signs would be taken for mathematics.
    path = TextPath((0, 0), text.replace("$", r"\$"), 100, FontProperties(fname=_FONT))
    outlines = [Contour.through(polygon @ (0.01, 0.01j)) for polygon in map(np.asarray, path.to_polygons())]
    low, high = bounds_of(outlines)
    return [outline.moved(1, -(low + high) / 2).without_specks(1e-6) for outline in outlines], high - low


def _name(free: shapely.Geometry, text: str, largest: float, least: float) -> Marks:
    """As large as it fits, and level if that is nearly as large."""
    if not (free.area and text.strip()):
        return []
    (letters, box), places = _letters(text), _grid(free)
    corners = np.array([-box, box.conjugate(), box, -box.conjugate()]) / 2
    for size in np.geomspace(largest, min(least, largest), 14):
        for factor in (size, 1.25 * size * 1j) if 1.25 * size <= largest else (size,):
            boxes = places[:, None] + factor * corners
            for index in np.flatnonzero(shapely.contains(free, shapely.polygons(np.dstack([boxes.real, boxes.imag]))))[
                :1
            ]:
                return [letter.moved(factor, places[index]) for letter in letters]
    return []
