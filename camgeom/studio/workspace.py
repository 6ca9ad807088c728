"""The opened file and, if it is a shaft's, its designs. The page sends their texts with each request."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from copy import copy
from functools import lru_cache
from threading import Lock

from camgeom import caps
from camgeom.analysis import Analysis
from camgeom.design.draft import Draft, is_shaft
from camgeom.errors import DesignError
from camgeom.files import data_path, free_name, write_files
from camgeom.shafts.machine import Machine
from camgeom.studio.document import Document, designs_in

Texts = Mapping[str, str]


class Workspace:
    """It reaches only the designs that the file on disk named, and new ones beside it."""

    def __init__(self, main: Document) -> None:
        self.main, self._lock = main, Lock()
        self.designs: dict[str, Document] = {}
        # A shaft takes only the keys from these, and reads their files anew.
        self._draft = lru_cache(maxsize=64)(Document.draft)

    def read(self) -> dict[str, tuple[str, str | None]]:
        """The text and the stamp of each file. The opened one has no name."""
        found, folder = {"": self.main.read()}, self.main.path.parent
        for name in sorted(self.main.stations - self.designs.keys())[: caps.STATIONS]:
            with suppress(DesignError):
                if (path := data_path(name, folder)).is_file() and path.suffix.lower() == ".toml":
                    self.designs[name] = Document(path)
        return found | {name: one.read() for name, one in self.designs.items() if one.path.exists()}

    def is_shaft(self, text: str) -> bool:
        with suppress(DesignError):
            return is_shaft(self.main.source(text).parse())
        return False

    def new_design(self, station: str, taken: Texts) -> str:
        stem = f"{self.main.path.stem}-{re.sub(r'[^a-z0-9-]', '', station)}"

        def is_free(name: str) -> bool:
            return name not in taken and not os.path.lexists(self.main.path.with_name(name))

        name = f"{free_name(stem, lambda one: is_free(f'{one}.toml'))}.toml"
        self.designs[name] = Document(self.main.path.with_name(name))
        return name

    def machine(
        self, text: str, designs: Texts, drafts: Mapping[str, Draft] | None = None, analyse: type[Analysis] = Analysis
    ) -> Machine:
        source, known = self.main.source(text), dict(drafts or {})
        data = source.parse()
        listed = data.get("station")
        for index, entry in enumerate(listed[: caps.STATIONS] if isinstance(listed, list) else ()):
            if not isinstance(entry, dict) or "design" not in entry:
                continue
            if (name := str(entry["design"])) not in known:
                if name not in designs or name not in self.designs:
                    cause = f'"{name}" is missing, or was not named when the shaft was opened'
                    fix = "Open the shaft's file and its designs together, picking them all at once."
                    raise DesignError(cause, fix, ("station", index))
                known[name] = self._draft(self.designs[name], designs[name])
            entry["design"] = known[name]
        return Machine(data, source, analyse)

    def station(self, index: int, text: str, designs: Texts) -> Document:
        """Its design, which is judged and written as it goes on this shaft."""
        names = designs_in(self.main.source(text).parse())
        if not 0 <= index < len(names) or (name := names[index]) not in self.designs:
            raise DesignError("there is no such station", "Reload the page.")

        def mount(draft: Draft, analyse: type[Analysis]) -> Analysis:
            return self.machine(text, designs, {name: draft}, analyse).stations[index].analysis

        document = copy(self.designs[name])
        document.mount = mount
        return document

    def save(self, text: str, designs: Texts, stamps: Mapping[str, str | None]) -> dict[str, str]:
        """All or none. Returns the new stamps."""
        names: list[str] = list(designs)
        with suppress(DesignError):
            names = designs_in(self.main.source(text).parse())
        wanted = {name: (self.designs[name], designs[name]) for name in names if name in designs.keys() & self.designs}
        wanted[""] = self.main, text
        with self._lock:
            staged = [document.files_to_save(own, stamps.get(name)) for name, (document, own) in wanted.items()]
            write_files({path: data for files in staged for path, data in files.items()})
            return {name: document.saved() for name, (document, _) in wanted.items()}
