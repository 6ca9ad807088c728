"""Columns of numbers from CSV, text or xlsx, as people save them."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from camgeom.support import caps
from camgeom.support.arrays import Floats, Indices
from camgeom.support.errors import DesignError, suggest
from camgeom.support.files import decode, read_bytes
from camgeom.support.text import listed

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_IN_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]+)[)\]}]")
_SEPARATORS = ("\t", ";", "|", ",", " ")
_COMMENTS = ("#", "//", "!", "%")
_SPELT_OUT = {
    **dict.fromkeys(("inch", "inches", "zoll"), "in"),
    **dict.fromkeys(("millimetre", "millimetres", "millimeter", "millimeters"), "mm"),
    **dict.fromkeys(("micron", "microns", "μm"), "um"),
    **dict.fromkeys(("metres", "meters"), "m"),
    "thousandths": "thou",
}

# A line's number in the file, and its cells.
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class DataSheet:
    path: Path
    rows: list[Row]
    # The columns that most rows have numbers in, counted from 0.
    numeric: list[int]
    headings: list[str]
    # What parts the cells of a text file. A workbook has none.
    separator: str | None
    # The lines above the headings, such as a report's title.
    titles: list[str]

    def heading(self, column: int) -> str:
        return self.headings[column] if column < len(self.headings) else ""

    def find_all(self, pattern: str) -> list[int]:
        """The numeric columns whose headings start with one of the words in `pattern`."""
        wanted = re.compile(rf"(?:{pattern})(?![a-z])", re.IGNORECASE)
        return [column for column in self.numeric if wanted.match(self.heading(column))]

    def column(self, name: int | str) -> int:
        """From a heading, or a number counted from 1."""
        if isinstance(name, int) or name.isdecimal():
            if int(name) - 1 in self.numeric:
                return int(name) - 1
            raise DesignError(f"column {name} holds no numbers", f"Choose from {self.describe()}.", file=self.path)
        name, headings = name.strip(), list(enumerate(self.headings))
        found = [n for n, heading in headings if heading == name] or [
            n for n, heading in headings if heading.lower() == name.lower()
        ]
        found = found or self.find_all(re.escape(name))
        if len(found) > 1:
            raise DesignError(
                f'has several columns "{name}"', f"Choose by number from {self.describe()}.", file=self.path
            )
        if not found:
            fix = (
                suggest(name, filter(None, self.headings)) if any(self.headings) else f"Choose from {self.describe()}."
            )
            raise DesignError(f'has no column "{name}"', fix, file=self.path)
        return found[0]

    def describe(self) -> str:
        return ", ".join(f"{n + 1} ({self.heading(n)})" if self.heading(n) else str(n + 1) for n in self.numeric[:15])

    def unit_in_heading(self, column: int, units: Sequence[str], usual: str = "", key: str = "{}") -> str | None:
        """Only where it is written as one: "Lift (in)", "lift_mm", "Lift in mm", but not "Lift in test 2".

        Where that is in doubt and the `usual` unit would differ, it asks, with the `key` to answer by.
        """
        heading = unicodedata.normalize("NFKC", self.heading(column)).lower().strip()
        heading = re.sub(r'(?<=[\d(\[]) ?(?:"|′′|”)', " inch" if "inch" in units else "", heading)
        # The lift at which a duration was taken is no unit.
        heading = re.sub(r"(@|\bat) ?[\d.,]+ ?(inch|in|mm)\b", "", heading)
        marked = [
            part.strip(" .").removeprefix("in ").strip()
            for part in re.findall(r"[\[(]([^\])]*)|[/,_]([^/,_]*)$", heading)
            for part in part
        ]
        words = re.findall(r"[^\W_]+", heading)
        unit = next((part for part in reversed(marked) if part in units), None)
        unit = unit or next(
            (word for word in reversed(words[1:] or words) if word in units and word not in ("in", "m", "o")), None
        )
        unit = unit or ("m" if words[-2:] == ["in", "m"] and "m" in units else None)
        doubtful = words[-1] if not unit and words[1:] and words[-1] in units and words[-1] != usual else None
        scaled = re.search(r"(?<![a-z\d])(?<!@ )(?<!at )(0?[.,]0*1|1 ?/ ?10+|10\^?-\d|x ?10+)(?![\d.,])", heading)
        if doubtful or (scaled and any(word in units for word in words)):
            fix = f"Say which unit it has: {key.format(unit or doubtful or usual or 'mm')}" + (
                ", and any factor as scale." if scaled else "."
            )
            raise DesignError(
                f'the unit in the heading "{self.heading(column)[:40]}" is not clear', fix, file=self.path
            )
        return unit

    def require_no_other_unit_in_title(self, units: Sequence[str], usual: str, key: str) -> None:
        """Raise `DesignError` if a title names one of `units` other than the `usual` one.

        A title may speak of anything, so its unit is asked about and never taken. `key` is the answer, with {} for the
        unit. A unit that follows a number belongs to that number.
        """
        for title in self.titles:
            text = unicodedata.normalize("NFKC", title).lower()
            text = re.sub(r"\d[\d.,/]*[ -]?[^\W\d]+", " ", text)
            # "in" and "m" are too often something else, unless they are marked as a unit.
            words = [word for word in re.findall(r"[^\W\d_]+", text) if len(word) > 1 and word != "in"]
            words += re.findall(r"(?:units?\W+|[(\[])(in|m)\b(?! [^\W\d])", text)
            for word in (_SPELT_OUT.get(word, word) for word in words):
                if word in units and word != usual:
                    cause = f'its title "{title[:60]}" names a unit, but the heading of its column does not'
                    raise DesignError(cause, f"Say which unit the column has: {key.format(word)}.", file=self.path)

    def values(self, columns: Sequence[int], skip: Collection[int] = ()) -> tuple[Floats, Indices]:
        """A row of numbers for each line of data, and the lines' numbers. Titles and footers are passed over."""
        picked = [(line, [cells[n] if n < len(cells) else "" for n in columns]) for line, cells in self.rows]
        picked = [(line, cells) for line, cells in picked if any(cells) and line not in skip]
        counts = [sum(map(_is_number, cells)) for _, cells in picked]
        if len(columns) not in counts:
            raise DesignError("no row has numbers in the chosen columns", "Check the columns.", file=self.path)
        first, stop = counts.index(len(columns)), len(counts) - counts[::-1].index(len(columns))
        # A spoilt first or last row must not pass for a title or a footer. A count of the rows may.
        above = picked[first - 1][1][0] if first else ""
        under_heading = first > 1 and bool(self.headings) and counts[first - 1] > 0
        first -= under_heading or (_is_number(above) and above != str(stop - first))
        stop += bool(stop < len(picked) and _is_number(picked[stop][1][0]))
        for (line, cells), count in zip(picked[first:stop], counts[first:stop]):
            if count < len(columns):
                column, cell = next((n, cell) for n, cell in zip(columns, cells) if not _is_number(cell))
                cause = (
                    f'"{cell[:40]}" in column {column + 1} is not a number' if cell else f"column {column + 1} is empty"
                )
                fix = "Write a bare number with no unit or thousands separator, or delete the row."
                raise DesignError(cause, fix, file=self.path, line=line)
        self._refuse_split_numbers(max(columns), skip)
        return self._numbers(picked[first:stop])

    def _refuse_split_numbers(self, column: int, skip: Collection[int]) -> None:
        """Refuse a row of a comma-separated file in which a decimal comma has made two cells of one number.

        Such a row has a number just beyond the last column of numbers. A blank or a remark there is harmless.
        """
        if self.separator != ",":
            return
        extra = self.numeric[-1] + 1
        split = [
            (line, cells)
            for line, cells in self.rows
            if line not in skip and len(cells) > extra and _is_number(cells[extra])
            # A column with a heading may hold a number now and then, but its row is then no longer than the headings.
            if not self.heading(extra) or len(cells) > len(self.headings)
        ]
        for line, cells in split if len(split) < 0.2 * len(self.rows) else ():
            for at in range(column + 1):
                pointed = sum("." in "".join(other[at : at + 1]) for _, other in self.rows[:300])
                if re.fullmatch(r"[-+]?\d+,\d+", ",".join(cells[at : at + 2])) and 2 * pointed > len(self.rows[:300]):
                    cause = f'"{",".join(cells)[:60]}" has a number more than the other rows, as from a decimal comma'
                    raise DesignError(cause, "Correct it, or take the extra number out.", file=self.path, line=line)

    def _numbers(self, rows: list[Row]) -> tuple[Floats, Indices]:
        marked = {mark: next((row for row in rows if mark in "".join(row[1])), None) for mark in ".,"}
        if marked["."] and marked[","]:
            line, cells = max(marked["."], marked[","])
            cause = (
                f"{' and '.join(cells)}: the file has both decimal points and commas, so either could mark thousands"
            )
            raise DesignError(cause, "Use one decimal mark and no thousands separator.", file=self.path, line=line)
        values = np.array([[float(cell.replace(",", ".")) for cell in cells] for _, cells in rows])
        lines = np.array([line for line, _ in rows])
        if (huge := np.abs(values).max(axis=1) > caps.LARGEST_NUMBER).any():
            raise DesignError("a number is too large", "Correct it.", file=self.path, line=int(lines[huge][0]))
        return values, lines


def _is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.replace("º", "°")).replace("−", "-").replace("–", "-")
        cell = re.sub("[\u200b\u200e\u200f\ufeff]", "", cell)
        cell = cell.strip().removesuffix("°") if _is_number(cell.strip().removesuffix("°").strip()) else cell
    return cell.strip().strip("'")


def read_sheet(path: Path, sheet: str | None = None, key: str = 'sheet = "{}"') -> DataSheet:
    data = read_bytes(path, caps.DATA_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise DesignError("this is an old .xls workbook", "Save it as .xlsx or CSV.", file=path)
    if data.startswith(b"PK\3\4"):
        rows, separator = _workbook_rows(data, path, sheet, key), None
    else:
        rows, separator = _text_rows(decode(data, path)[0], path)
    rows = [(line, cells) for line, cells in rows if any(cells)]
    if len(rows) > caps.DATA_ROWS:
        raise DesignError(f"has more than the limit of {caps.DATA_ROWS} rows", "Keep fewer rows.", file=path)
    layouts = [tuple(n for n, cell in enumerate(cells) if _is_number(cell)) for _, cells in rows[:300]]
    common = Counter(layout for layout in layouts if len(layout) > 1).most_common(1)
    if not common:
        fix = "Give at least two columns of bare numbers, parted by commas, semicolons, tabs or spaces."
        line, cells = rows[len(rows) // 2] if rows else (None, [])
        if cell := next((cell for cell in cells if _NUMBER.match(cell) and not _is_number(cell)), None):
            if re.search("(?i)[ab][tb]dc", " ".join(cells)):
                fix = "Count on from top dead centre: 35 BTDC is -35, 50 BBDC is 130, and 60 ABDC is 240."
            raise DesignError(
                f'holds no rows of numbers: "{cell[:40]}" is more than a number', fix, file=path, line=line
            )
        raise DesignError("holds no rows of numbers", fix, file=path)
    numeric = list(common[0][0])
    above = _heading_rows([cells for _, cells in rows[: layouts.index(common[0][0])]], numeric, separator)
    headings = [cell.lstrip("#/ ") for cell in above[-1]] if above else []
    if len(above) > 1 and all(re.fullmatch(r"[\[(]?\s*(mm|in|inch|cm|m|deg|rad|°|-|)\s*[\])]?", c) for c in headings):
        headings = [f"{name} {unit}" for name, unit in zip(above[-2], headings)]
    first_line = rows[layouts.index(common[0][0])][0]
    rows = [row for row in rows if row[0] < first_line or not (row[1][0].startswith(_COMMENTS) or row[1] == headings)]
    titles = [" ".join(cells) for line, cells in rows if line < first_line and cells not in above[-1:]]
    return DataSheet(path, rows, numeric, headings, separator, titles)


def _heading_rows(rows: list[list[str]], numeric: list[int], separator: str | None) -> list[list[str]]:
    """Return those of the `rows` above the numbers that could hold the headings of the `numeric` columns."""
    rows = [cells for cells in rows if len(cells) > numeric[1] and cells[numeric[1]]]
    rows = [cells for cells in rows if not any(_is_number(cells[column]) for column in numeric if column < len(cells))]
    complete = [cells for cells in rows if len(cells) > numeric[-1]]
    # The last columns may have no heading. But where spaces part the cells, a short row cannot be lined up with them.
    return complete if complete or separator == " " else rows


def _text_rows(text: str, path: Path) -> tuple[list[Row], str]:
    """Return the rows of a text file, and the separator that parts their cells."""
    if text.count("\n") > 10 * caps.DATA_ROWS:
        raise DesignError(f"has more than the limit of {caps.DATA_ROWS} rows", "Keep fewer rows.", file=path)
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if any(_unbracketed(line) != [line] for _, line in lines[:300]):
        lines = [(number, row) for number, line in lines for row in _unbracketed(line)]

    def fitness(separator: str) -> tuple[int, int]:
        rows = [_split(line, separator) for _, line in lines[:300]]
        numbers = [sum(map(_is_number, cells)) for cells in rows]
        stray = sum(sum(map(bool, cells)) - count for cells, count in zip(rows, numbers) if count > 1)
        return sum(count > 1 for count in numbers), -stray

    separator = max(_SEPARATORS, key=fitness)
    return [(number, _split(line, separator)) for number, line in lines], separator


def _unbracketed(line: str) -> list[str]:
    """Solvers and programs write rows as (0 0.1), [0, 0.1] or {0, 0.1}, perhaps many to a line."""
    text = line.partition("//")[0].strip()
    rows = (
        _IN_BRACKETS.findall(text) if text[:1] in "([{" and not _IN_BRACKETS.sub("", text).strip("()[]{},; \t") else []
    )
    # One number in brackets is an accountant's negative.
    return rows if rows and all(len(row.replace(",", " ").replace(";", " ").split()) > 1 for row in rows) else [line]


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        # Keep "lift (mm)" in one cell, and a commented heading above its columns.
        line = re.sub(r"\s+(?=[\[(])|^#\s*(?=\D*$)", "", line)
        return [_clean(cell.strip('"')) for cell in line.split()]
    if '"' not in line:
        return [_clean(cell) for cell in line.split(separator)]
    try:
        return [_clean(cell) for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _workbook_rows(data: bytes, path: Path, sheet: str | None, key: str) -> list[Row]:
    import openpyxl

    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 4 * caps.DATA_BYTES:
            raise DesignError("this workbook is too large", "Save the table alone, as CSV.", file=path)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            if sheet is not None and sheet not in book.sheetnames:
                raise DesignError(f'has no sheet "{sheet}"', suggest(sheet, book.sheetnames), file=path)
            tables = {}
            for page in [book[sheet]] if sheet else book.worksheets:
                page.reset_dimensions()
                cells = enumerate(page.iter_rows(max_row=2 * caps.DATA_ROWS, values_only=True), 1)
                tables[page.title] = [
                    (n, ["" if c is None else _clean(str(c)) for c in row]) for n, row in cells if row
                ]
    except DesignError:
        raise
    except Exception:  # openpyxl has no one error for a damaged file.
        raise DesignError("cannot be read as an xlsx workbook", "Save it again, or as CSV.", file=path) from None
    filled = [name for name, rows in tables.items() if sum(sum(map(_is_number, row)) > 1 for _, row in rows) > 2]
    if len(filled) > 1:
        raise DesignError(
            f"has numbers on the sheets {listed(filled[:8])}", f"Choose one: {key.format(filled[0])}.", file=path
        )
    return tables[filled[0]] if filled else []
