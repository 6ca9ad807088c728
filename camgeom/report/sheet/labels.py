"""The words at the ends of the leaders, and where they stand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.geometry.hub import Hole
from camgeom.model.mechanism import Mechanism
from camgeom.report.drafting import Callout
from camgeom.report.sheet.ink import BODY, LARGE, Dimension, Ink, Leader, Words, width_of
from camgeom.report.sheet.symbols import FRAME, datum, finish_mark, frame_width, tolerance_frame
from camgeom.report.sheet.tolerances import DrawingTolerances
from camgeom.support.units import degrees

_LINE, _HEAD = 1.65 * BODY, 1.6 * LARGE


@dataclass(frozen=True)
class Label:
    callout: Callout
    frame: Sequence[str] = ()
    finish: str = ""
    datum: str = ""
    # The edge that its leader should touch, where that is only a part of its circle.
    edge: Contour | None = None

    @property
    def width(self) -> float:
        head, *rest = self.callout.lines
        widths = [width_of(head, LARGE), *map(width_of, rest), frame_width(self.frame) if self.frame else 0]
        return max(*widths, 3.5 + width_of(self.finish)) + (FRAME + 2 if self.datum else 0) + 1.5

    @property
    def height(self) -> float:
        rows = len(self.callout.lines) - 1 + 1.3 * bool(self.finish)
        return max(_HEAD + rows * _LINE + (FRAME + 1 if self.frame else 0), 8 if self.datum else 0) + 1


def hub_labels(mechanism: Mechanism, terms: DrawingTolerances | None) -> Iterator[Label]:
    """With no `terms`, they give sizes alone."""
    size, hub, third = mechanism.notation.drawing_size, mechanism.hub, mechanism.hub.locator

    def at(point: complex) -> str:
        return f" at {degrees(mechanism.body.turn_to_top(point))}" if terms else ""

    bore, fit = hub.bore, f" {terms.text('bore_fit')}" if terms and hub.bore else ""
    if isinstance(bore, Hole):
        callout = Callout(bore.radius * np.exp(-2j), [f"Ø{size(2 * bore.radius)}{fit}", "bore"], 0j)
        yield Label(callout, datum="B", edge=hub.contours()[0])
    elif bore:
        flat = bore.direction * (bore.over_flat - bore.size / 2)
        whole = [f"{size(bore.size)}{fit} across flats", f"{bore.shape} bore"]
        whole = [f"Ø{size(bore.size)}{fit}", "D bore"] if bore.shape == "d" else whole
        relief = [f"corners relieved Ø{size(bore.relief)}"] if bore.relief else []
        if terms and terms.relief and not relief:
            relief = [f"corners may be relieved Ø{size(terms.relief)}"]
        yield Label(Callout(-bore.direction * bore.size / 2, whole + relief), datum="B")
        over = [f"{size(bore.over_flat)}{fit} over it"] if bore.shape == "d" else []
        yield Label(Callout(flat, [f"flat{at(flat)}", *over]), datum="C")
    if key := hub.keyway:
        across, deep = (f" {one}" for one in terms.keyway(key)) if terms else ("", "")
        lines = [f"{size(key.width)}{across} wide", f"keyway{at(key.direction)}, {key.standard}".rstrip(", ")]
        lines.append(f"{size(2 * key.bore_radius + key.depth)}{deep} over bore")
        yield Label(Callout(key.corners()[1], [*lines, f"({size(key.depth)} deep)"]), datum="C")
    bolts = hub.bolt_holes
    for hole in [*bolts[:1], *hub.holes[len(bolts) :]]:
        diameter, circle = f"Ø{size(2 * hole.radius)}", abs(hole.centre)
        pinned = f" {terms.stated.timing_fit}" if terms and terms.stated.timing_fit else ""
        lines = [diameter + pinned, hole.name, f"on R{size(circle)}{at(hole.centre)}"]
        if hole in bolts:
            lines = [f"{len(bolts)} × {diameter}", f"evenly on Ø{size(2 * circle)}", f"this one{at(hole.centre)}"]
        edge = hole.centre * (1 + hole.radius / circle)
        yield Label(
            Callout(edge, lines if terms else lines[: 3 - (hole in bolts)], hole.centre), datum="C" * (hole is third)
        )


@dataclass(frozen=True)
class LabelRows:
    """A row of labels above a view and one below it."""

    labels: Sequence[Label]
    left: float
    right: float

    @property
    def count(self) -> int:
        """The places in a row."""
        return max((len(self.labels) + 1) // 2, min(int((self.right - self.left) / self.pitch), 7), 1)

    @property
    def roomy(self) -> bool:
        return self.count * self.pitch <= self.right - self.left

    @property
    def pitch(self) -> float:
        return max((label.width for label in self.labels), default=30) + 4

    @property
    def height(self) -> float:
        return max((label.height for label in self.labels), default=0)

    def drawn(
        self, origin: complex, scale: float, bottom: float, top: float, middle: float, avoided: Sequence[complex]
    ) -> Iterator[Ink]:
        """The leaders are as short as they can be without crossing each other or the `avoided` places."""
        pitch = min(self.pitch, (self.right - self.left) / self.count)
        first = np.clip(middle - pitch * self.count / 2, self.left, self.right - pitch * self.count)
        slots = [complex(first + (k + 0.5) * pitch, y) for y in (top, bottom) for k in range(self.count)]
        leads = [[_lead(label, slot, origin, scale) for slot in slots] for label in self.labels]
        costs = np.zeros((len(slots), len(slots)))
        for index, options in enumerate(leads):
            costs[index] = [_cost(tip, knee, avoided) for tip, knee, _ in options]
            if edge := self.labels[index].edge:
                tips = (np.array([[tip] for tip, *_ in options]) - origin) / scale
                gaps = np.abs(edge.arcs.point_at(edge.arcs.nearest(tips)) - tips).min(axis=1)
                costs[index] += 200 * (gaps > 1e-9 * edge.length)
        order, improved = list(range(len(slots))), True

        def total(order: list[int]) -> float:
            lines = [options[slot][:2] for options, slot in zip(leads, order)]
            crossings = sum(_cross(*one, *other) for one, other in combinations(lines, 2))
            return float(costs[range(len(order)), order].sum()) + 60 * crossings

        least = total(order)
        while improved:
            improved = False
            for a, b in combinations(range(len(slots)), 2):
                swapped = order.copy()
                swapped[a], swapped[b] = order[b], order[a]
                if a < len(leads) and (cost := total(swapped)) < least - 1e-9:
                    order, least, improved = swapped, cost, True
        for label, options, slot in zip(self.labels, leads, order):
            yield from _drawn(label, *options[slot], slot < self.count, origin, scale)


def _lead(label: Label, slot: complex, origin: complex, scale: float) -> tuple[complex, complex, complex]:
    """Its arrow's tip, and the near and the far end of its shelf."""
    point, _, centre = label.callout
    target = origin + scale * (point if centre is None else centre)
    knee, end = sorted((slot - label.width / 2, slot + label.width / 2), key=lambda one: abs(one - target))
    if centre is not None:
        target += scale * abs(point - centre) * (knee - target) / abs(knee - target)
    return target, knee, end


def _cross(start: complex, end: complex, first: complex, last: complex) -> bool:
    def parts(a: complex, b: complex, one: complex, other: complex) -> bool:
        return ((one - a) * (b - a).conjugate()).imag * ((other - a) * (b - a).conjugate()).imag < 0

    return parts(start, end, first, last) and parts(first, last, start, end)


def _cost(tip: complex, knee: complex, avoided: Sequence[complex]) -> float:
    arcs, places = Contour.through([tip, knee]).arcs, np.array(avoided)
    grazes = np.sum(np.abs(arcs.point_at(arcs.nearest(places)) - places) < 2.6)
    # One that is nearly upright could be taken for a line of the view.
    return float(abs(knee - tip) + 14 * grazes + 30 * (abs((knee - tip).real) < 0.08 * abs(knee - tip)))


def _drawn(
    label: Label, tip: complex, knee: complex, end: complex, above: bool, origin: complex, scale: float
) -> Iterator[Ink]:
    (head, *rest), centre = label.callout.lines, label.callout.centre
    left = min(knee.real, end.real)
    place = complex(left + 0.7, knee.imag + (label.height if above else 0) - _HEAD + 0.3)
    title = Words(place, head, LARGE)
    yield Leader([tip, knee, end])
    if centre is None or head[0] == "R":
        # LibreCAD would redraw a radius with its text turned, across the lines below.
        yield title
    else:
        # The leader is not part of it and its figure is spelt out, since CAD programs differ in redrawing both.
        yield Dimension("diameter", origin + scale * centre, tip, knee, head, [title])
    for text in rest:
        yield Words(place := place - 1j * _LINE, text)
    if label.finish:
        yield from finish_mark(place := place - 1.3j * _LINE, label.finish)
    if label.frame:
        yield from tolerance_frame(place - 1j * (FRAME + 1.1), label.frame)
    if label.datum:
        yield from datum(complex(left + label.width - FRAME / 2 - 0.3, knee.imag), 1j if above else -1j, label.datum)
