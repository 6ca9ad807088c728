"""Taking a design's tables, outlines and stations along when it is saved under another name or kept as a draft."""

import os
from base64 import b64encode
from contextlib import suppress
from pathlib import Path

from camgeom.design.editing import with_places
from camgeom.studio.document import Document, absolute_path
from camgeom.studio.drafts import SideFiles
from camgeom.studio.workspace import Texts, Workspace
from camgeom.support import caps
from camgeom.support.errors import DesignError, Place
from camgeom.support.files import data_path, read_bytes


def copied_texts(source: Workspace, target: Workspace, text: str, designs: Texts) -> dict[str, str]:
    """Return the texts that `target` must save to be a copy of `source`. The opened file is named "".

    A shaft's stations are copied to free names. If both shafts listed the same files, saving the copy would change the
    original's cams.
    """
    copies: dict[str, str] = {}
    new_names = {}
    for name in source.stations_in(text):
        if name in designs:
            station = data_path(name, Path()).stem.removeprefix(f"{source.main.path.stem}-")
            new_name = new_names[name] = target.new_design(station.lower(), copies)
            copies[new_name] = _moved_text(source.designs[name], target.designs[new_name], designs[name])
    if new_names:
        shaft = source.main.source(text)
        changes: dict[Place, str] = {
            ("station", index, "design"): new_names[str(station.get("design"))]
            for index, station in enumerate(shaft.parse()["station"])
            if isinstance(station, dict) and str(station.get("design")) in new_names
        }
        text = with_places(shaft, changes)
    return copies | {"": _moved_text(source.main, target.main, text)}


def _moved_text(source: Document, target: Document, text: str) -> str:
    new_names = {name: _moved_side_file(source, target, name) for name in source.side_files(text)}
    return source.with_side_files_renamed(text, new_names)


def _moved_side_file(source: Document, target: Document, name: str) -> str:
    """Let `target` read the side file that `source` calls `name`, and return what `target` must call it."""
    path, folder = source.path_of(name), absolute_path(target.path).parent
    if source.is_unsaved(name):
        return target.dropped.add(name, read_bytes(path, caps.DATA_BYTES))
    if folder != absolute_path(source.path).parent and not data_path(name, Path()).is_absolute():
        # A file that is missing or cannot be copied does not prevent the save. The copy then names the original.
        with suppress(DesignError):
            return target.dropped.add(name, read_bytes(path, caps.DATA_BYTES))
        name = Path(os.path.relpath(absolute_path(path), folder)).as_posix()
    target.tables.add(name)
    return name


def side_files_to_keep(document: Document, text: str) -> SideFiles:
    """Return what a draft must record about the side files of `text`, with the contents of those not yet saved."""
    names = document.side_files(text)
    unsaved = [name for name in names if document.is_unsaved(name)]
    return SideFiles(
        on_disk=[name for name in names if name not in unsaved],
        dropped={name: b64encode(read_bytes(document.path_of(name), caps.DATA_BYTES)) for name in unsaved},
    )


def restored_text(document: Document, text: str, kept: SideFiles) -> str:
    """Give `document` the side files of a draft. Return `text`, changed if a dropped file's name has been taken."""
    document.tables.update(kept.on_disk)
    new_names = {name: document.dropped.add(name, data) for name, data in kept.dropped.items()}
    # A text with a syntax error cannot be changed, but it must still be recovered.
    with suppress(DesignError):
        return document.with_side_files_renamed(text, new_names)
    return text
