"""A sheet for each part: the largest standard scale at which its views fit above the words."""

from dataclasses import dataclass
from functools import lru_cache
from math import inf

from camgeom.analysis.analysis import Analysis
from camgeom.design.drawing_schema import PAPERS
from camgeom.report.drawing import Drawing, drawings_of
from camgeom.report.sheet.blocks import TITLE_HEIGHT, inspection_block, notes_block, notes_of, title_block
from camgeom.report.sheet.ink import Ink, Sheet, Words, box, line
from camgeom.report.sheet.inspection import inspection
from camgeom.report.sheet.labels import LabelRows
from camgeom.report.sheet.tolerances import USUAL, DrawingTolerances
from camgeom.report.sheet.views import View, views_of
from camgeom.support.text import listed

_SCALES = sorted(
    {factor * 10.0**power for power in range(-6, 7) for factor in (1, 2, 4, 5)} - {4, 40, 0.04}, reverse=True
)
_BORDER, _GAP, _TITLE_WIDTH, _NARROW_TABLE = 10.0, 3.0, 180.0, 108.0


# A build asks twice: for the PDF, and for the DXF.
@lru_cache(maxsize=1)
def sheets_of(analysis: Analysis, part: int | None = None, paper: str | None = None, title: str = "") -> list[Sheet]:
    drawings, title = drawings_of(analysis), title or analysis.mechanism.name
    sheets = [_sheet(analysis, drawing, paper, title, inf) for drawing in drawings]
    # Parts that go together are drawn alike.
    scale = min(sheet.scale for sheet in sheets)
    sheets = [
        sheet if sheet.scale == scale else _sheet(analysis, drawing, paper, title, scale)
        for sheet, drawing in zip(sheets, drawings)
    ]
    return sheets if part is None else [sheets[part - 1]]


def _sheet(analysis: Analysis, drawing: Drawing, paper: str | None, title: str, largest: float) -> Sheet:
    terms = DrawingTolerances(analysis)
    sheet = Sheet(complex(*PAPERS[paper or terms.stated.paper or ("a3" if terms.metric else "tabloid")]), scale=largest)
    sheet.ruler = (10, 10.0, "100 mm") if terms.metric else (4, 25.4, "4 in")
    low, high = _BORDER * (1 + 1j), sheet.size - _BORDER * (1 + 1j)
    width, (front, section, unrolled) = (high - low).real, views_of(drawing, terms)
    terms.text("general_tolerance")
    notes, table = notes_of(drawing, terms), inspection(drawing, terms)
    title_width = _TITLE_WIDTH if width > 2 * _TITLE_WIDTH else width

    def foot_of(table_width: float, notes_width: float) -> tuple[float, float, float, float]:
        """Its height, the two widths, and how much of the title block is under the notes."""
        under_notes, under_table = (
            TITLE_HEIGHT * (end > width - title_width + 1e-9) for end in (table_width + notes_width, table_width)
        )
        heights = notes_block(notes, 0, notes_width)[1], inspection_block(table, terms, 0, table_width)[1]
        return (
            max(under_notes + heights[0], under_table + heights[1], TITLE_HEIGHT),
            table_width,
            notes_width,
            under_notes,
        )

    # On wide paper the table is beside the title block, and the notes are above that or between the two.
    beside = width - title_width
    ways = (
        [(beside, title_width), (_NARROW_TABLE, beside - _NARROW_TABLE)] if beside else [(0.53 * width, 0.47 * width)]
    )
    foot, table_width, notes_width, under_notes = min(foot_of(*way) for way in ways)
    corner = low + 1j * foot
    ratio = _place_views(sheet, terms, [front, *([section] if section else [])], unrolled, corner, high)
    sheet.ink += [
        box(low, high, "border"),
        line(corner, corner + table_width + notes_width),
        line(corner + table_width, low + table_width + 1j * under_notes),
        *([] if under_notes else [line(corner + beside, low + beside)]),
        *inspection_block(table, terms, corner, table_width)[0],
        *notes_block(notes, corner + table_width, notes_width)[0],
    ]
    scale = f"{ratio:g}:1" if ratio >= 1 else f"1:{1 / ratio:g}"
    name = ", ".join(filter(None, (title, drawing.name)))
    sheet.ink += title_block(analysis, name, terms, scale, low + width - title_width, title_width)
    if any(limit.refuses for limit in analysis.missed):
        sheet.ink.append(Words(corner + 2 + 1.5j, "NOT TO BE MADE: this cam cannot give its motion", 3, bold=True))
    lacking = ["[drawing] material"] * (not terms.material) + (
        [] if section else [f"[cam] {_depth_key(drawing, terms)}"]
    )
    if not (terms.mechanism.hub.bore or terms.mechanism.cam_type.by_length):
        lacking.append("[cam] bore")
    if lacking:
        sheet.notes.append(f"A shop cannot quote from this sheet until you give {listed(lacking)}.")
    if terms.odd_fits:
        sheet.notes.append(f"A shop may not know {listed(terms.odd_fits)}. Give an ISO class such as H7, or limits.")
    if not terms.mechanism.body.flat:
        sheet.notes.append("The sheet names the STEP file as the true profile: export one, and send it too.")
    if terms.assumed:
        sheet.notes.append(f"The sheet has usual values, marked {USUAL}, for {listed(list(terms.assumed))}.")
    return sheet


def _depth_key(drawing: Drawing, terms: DrawingTolerances) -> str:
    return "groove_depth" if terms.mechanism.thickness and drawing.parts[0].track else "thickness"


@dataclass
class _Band:
    """Views side by side, with a row of the first one's labels above and below."""

    views: list[View]
    left: float
    right: float

    def __post_init__(self) -> None:
        self.rows = LabelRows(self.views[0].labels, self.left, self.right)
        self.bounds = [view.bounds() for view in self.views]
        self.sides = sum(view.margin(-1) + view.margin(1) for view in self.views)
        self.span = sum((high - low).real for low, high in self.bounds)
        self.bottom, self.top = min(low.imag for low, _ in self.bounds), max(high.imag for _, high in self.bounds)
        self.below, self.above = (max(view.margin(side) for view in self.views) + 1 for side in (-1j, 1j))
        self.words = self.below + self.above + 2 * self.rows.height

    def drawn(self, scale: float, floor: float) -> tuple[list[Ink], complex]:
        """And where the first view's origin lies."""
        spare = self.right - self.left - self.sides - scale * self.span
        between = min(spare / (len(self.views) + 1), 30)
        x = self.left + (spare - between * (len(self.views) - 1)) / 2
        y = floor + self.rows.height + self.below - scale * self.bottom
        ink, avoided, origins = list[Ink](), list[complex](), []
        for view, (low, high) in zip(self.views, self.bounds):
            origins.append(complex(x + view.margin(-1) - scale * low.real, y))
            own, spots = view.drawn(origins[-1], scale)
            ink, avoided = ink + own, avoided + spots
            x += view.margin(-1) + scale * (high - low).real + view.margin(1) + between
        middle = (origins[0] + scale * sum(self.bounds[0]) / 2).real
        shelves = floor + self.rows.height, y + scale * self.top + self.above
        return [*ink, *self.rows.drawn(origins[0], scale, *shelves, middle, avoided)], origins[0]


def _place_views(
    sheet: Sheet, terms: DrawingTolerances, views: list[View], under: View | None, low: complex, high: complex
) -> float:
    """The sheet's scale is lowered until they fit. Returns it as a ratio."""
    left, right, height = low.real + _GAP, high.real - _GAP, (high - low).imag - 2 * _GAP
    # A way to lay them out is columns of bands, each from the bottom up.
    unrolled = [under] if under else []
    ways = [[[_Band(own, left, right) for own in (unrolled, views) if own]]]
    for share in (0.4, 0.5, 0.6) if unrolled else ():
        middle = left + share * (right - left)
        pair = _Band(views, left, middle), _Band(unrolled, middle, right)
        ways += [[[band] for band in pair]] if all(band.rows.roomy for band in pair) else []

    def room(column: list[_Band]) -> tuple[float, float]:
        """The paper's height that its words leave, and the height of its views."""
        return height - sum(band.words for band in column), sum(band.top - band.bottom for band in column)

    def ratio_of(columns: list[list[_Band]]) -> float:
        across = ((band.right - band.left - band.sides) / band.span for column in columns for band in column)
        fits = min(sheet.scale, *(max(free, 10) / tall for free, tall in map(room, columns)), *across)
        return next((ratio for ratio in _SCALES if ratio * terms.mechanism.units.millimetres <= fits), _SCALES[-1])

    ratio = ratio_of(columns := max(ways, key=ratio_of))
    sheet.scale = ratio * terms.mechanism.units.millimetres
    for column in columns:
        (free, tall), floor = room(column), low.imag + _GAP
        spare = (free - sheet.scale * tall) / (len(column) + 1)
        for band in column:
            ink, origin = band.drawn(sheet.scale, floor + spare)
            sheet.ink, sheet.origin = sheet.ink + ink, origin if band.views is views else sheet.origin
            floor += spare + band.words + sheet.scale * (band.top - band.bottom)
    return ratio
