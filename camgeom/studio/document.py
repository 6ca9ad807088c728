"""A file that a studio may read and write."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from camgeom.analysis import Analysis
from camgeom.design.draft import Draft
from camgeom.design.editing import with_places
from camgeom.design.source import Source
from camgeom.design.starters import template_text
from camgeom.errors import DesignError, Place, inside
from camgeom.files import data_path, extension_of, free_name
from camgeom.studio.dropped import Dropped


class Document:
    def __init__(self, path: Path | None) -> None:
        self.path = path or Path(f"{free_name('cam', lambda one: not os.path.lexists(f'{one}.toml'))}.toml")
        if not self.path.exists():
            extension_of(self.path, ["toml"])
        # For a station: its cam as it goes on the shaft.
        self.mount: Callable[[Draft, type[Analysis]], Analysis] | None = None
        self._last: Draft | None = None
        self._written: str | None = None
        self._tables: set[str] = set()
        # The designs that it names, if it is a shaft's file.
        self.stations: set[str] = set()
        self.dropped = Dropped(self.path.parent)
        self.read()

    def _on_disk(self) -> Source | None:
        return Source.read(self.path) if self.path.exists() else None

    def read(self) -> tuple[str, str | None]:
        """The text, and a stamp of the file that it came from, which is None if there is no file yet."""
        source = self._on_disk()
        if source is None:
            return template_text("roller"), None
        # Only what was written outside the studio can add to the tables that it may read.
        if source.digest != self._written:
            with suppress(DesignError):
                self._tables |= {name for _, name in _tables_of(source)}
                self.stations |= set(designs_in(source.parse()))
        return source.text, source.digest

    def source(self, text: str) -> Source:
        """`text` as it would be once it is saved."""
        base = self._on_disk() or Source("", self.path)
        return Source(text, self.path, base.encode(text))

    def analysis(self, text: str, analyse: type[Analysis] = Analysis) -> Analysis:
        return self.analysed(self.draft(text), analyse)

    def analysed(self, draft: Draft, analyse: type[Analysis]) -> Analysis:
        return self.mount(draft, analyse) if self.mount else analyse(draft)

    def analysis_if_valid(self, text: str | None, analyse: type[Analysis] = Analysis) -> Analysis | None:
        with suppress(DesignError):
            return self.analysis(text, analyse) if text else None
        return None

    def draft(self, text: str, quick: bool = False) -> Draft:
        """A `quick` one may have the last one's motion, though a table has changed on disk."""
        source = self.source(text)
        with source.blame():
            data = source.parse()
            for place, name in _tables_in(data):
                with inside(*place, "file"):
                    path = self.path_of(name)
                if name in self.dropped.paths:
                    table = data["shape"] if place == ("shape",) else data["segment"][place[1]]
                    table["file"] = str(path)
        self._last = draft = Draft(data, source, motion=self._last.motion_for(data) if quick and self._last else None)
        return draft

    def path_of(self, name: str) -> Path:
        """Of a table or an outline that it may read."""
        if name not in self.dropped.paths and name not in self._tables:
            raise DesignError(
                "the studio reads only the opened design's own tables and outline",
                f'Open the design again, and pick "{data_path(name, Path()).name}" together with it.',
            )
        return self.dropped.paths.get(name) or data_path(name, self.path.parent)

    def with_files(self, text: str, files: Mapping[str, bytes]) -> str:
        """A design that came with the `files` that it reads. It names them as they will be saved."""
        named = ((place, data_path(name, Path()).name) for place, name in _tables_of(self.source(text)))
        names = {(*place, "file"): self.dropped.add(name, files[name]) for place, name in named if name in files}
        return with_places(self.source(text), names) if names else text

    def readers(self, text: str) -> dict[str, Place]:
        """By the name of each file that it reads, the section that names it."""
        with suppress(DesignError):
            return {data_path(name, Path()).name: place for place, name in _tables_of(self.source(text))}
        return {}

    def files_to_save(self, text: str, stamp: str | None) -> dict[Path, bytes]:
        """Even a design with faults is saved, so that no work is lost."""
        current, source = self._on_disk(), self.source(text)
        if current and current.digest != stamp:
            fix = "Nothing was saved. Download your version as TOML, or reload to take the file's."
            raise DesignError("has changed on disk since it was opened", fix, file=self.path)
        names: list[str] = []
        with suppress(DesignError):
            names = [name for _, name in _tables_of(source)]
        return ({} if current and current.text == text else {self.path: source.data}) | self.dropped.to_save(names)

    def saved(self) -> str:
        """Returns the new stamp."""
        self._written = Source.read(self.path).digest
        return self._written


def designs_in(data: dict[str, Any]) -> list[str]:
    listed = data.get("station")
    return [str(one.get("design")) for one in listed if isinstance(one, dict)] if isinstance(listed, list) else []


def _tables_of(source: Source) -> list[tuple[Place, str]]:
    return _tables_in(source.parse())


def _tables_in(data: dict[str, Any]) -> list[tuple[Place, str]]:
    """The files that it names, and where."""
    segments = data.get("segment")
    tables: list[tuple[Place, Any]] = [(("shape",), data.get("shape"))]
    tables += [
        (("segment", index), segment) for index, segment in enumerate(segments if isinstance(segments, list) else ())
    ]
    return [(place, str(table["file"])) for place, table in tables if isinstance(table, dict) and "file" in table]
