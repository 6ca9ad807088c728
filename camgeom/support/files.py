"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import reduce
from importlib import import_module
from importlib.util import find_spec
from itertools import chain, count
from pathlib import Path

from camgeom.support.errors import DesignError, suggest
from camgeom.support.text import readable

PathName = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.start + 1].decode("cp1252", errors="replace"), error.start + 1


codecs.register_error("camgeom-1252", _as_windows_1252)


def data_path(name: str, folder: Path) -> Path:
    """Return the path of a file that a design in `folder` names, perhaps with Windows' backslashes."""
    given = Path(name.replace("\\", "/"))
    return reduce(_entry_named, given.parts, folder)


def _entry_named(folder: Path, name: str) -> Path:
    """Return the file or folder of this name. A design is text, but the name on the disk may be in Windows-1252."""
    with suppress(OSError, ValueError):
        if not name.isascii() and not (folder / name).exists():
            return next((entry for entry in sorted(folder.iterdir()) if readable(entry.name) == name), folder / name)
    return folder / name


def free_name(stem: str, is_free: Callable[[str], object]) -> str:
    """`stem`, or the first of stem-2, stem-3 and so on that is free. It is none that Windows keeps for a device."""
    stem = f"{stem}-cam" if re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", stem) else stem
    return next(filter(is_free, chain([stem], (f"{stem}-{number}" for number in count(2)))))


def font_file(name: str) -> Path:
    """One of matplotlib's, found without importing it."""
    package = find_spec("matplotlib")
    assert package and package.origin
    if (path := Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / f"{name}.ttf").exists():
        return path
    # A distribution may keep the data elsewhere.
    return Path(import_module("matplotlib").get_data_path(), "fonts", "ttf", path.name)


def read_bytes(path: Path, most: int) -> bytes:
    try:
        if path.is_dir():
            raise DesignError("this is a folder, not a file", "Name a file in it.", file=path)
        with path.open("rb") as stream:
            # A pipe has no size, and a buffer for the whole limit is not worth it for a small file.
            data = stream.read(min(os.fstat(stream.fileno()).st_size or most, most) + 1)
    except FileNotFoundError:
        raise DesignError("no such file", _missing_file_fix(path), file=path) from None
    except (OSError, ValueError) as error:
        raise DesignError(f"cannot be read ({_reason(error)})", "Check its name and permissions.", file=path) from None
    if len(data) > most:
        raise DesignError(f"larger than the limit of {most / 1e6:g} MB", "Check that it is the right file.", file=path)
    return data


def _missing_file_fix(path: Path) -> str:
    with suppress(OSError):
        fix = suggest(path.name, (other.name for other in path.parent.iterdir() if other.is_file()))
        if fix.startswith("Did"):
            return fix
    return "Check the name and the folder."


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def encoding_of(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:400].count(0) > len(data[:400]) / 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    return encoding


def decode(data: bytes, file: object) -> tuple[str, bool]:
    """The text with plain line ends, and whether its encoding had to be guessed (as Windows-1252)."""
    try:
        text, guessed = data.decode(encoding_of(data)), False
    except UnicodeDecodeError:
        text, guessed = data.removeprefix(codecs.BOM_UTF8).decode("utf-8", errors="camgeom-1252"), True
    if "\0" in text:
        raise DesignError("this is not a text file", "Save it as plain text in UTF-8.", file=file)
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a"), guessed


def extension_of(path: Path, known: Iterable[str]) -> str:
    """The format that an output's name asks for."""
    extension, options = path.suffix.lower().removeprefix("."), list(known)
    if extension not in options:
        cause = (
            f'".{extension}" is not a format for this command' if extension else "has no extension to name its format"
        )
        raise DesignError(cause, suggest(extension, options), file=path)
    return extension


def write_files(contents: Mapping[Path, bytes], inputs: Iterable[Path] = ()) -> None:
    """All or none: every file is written beside its target first, and earlier ones are kept until all are in."""
    sources = list(inputs)
    staged: dict[Path, Path] = {}
    # Each target that has been reached, with its earlier file under another name.
    earlier: dict[Path, Path | None] = {}
    path, done = Path(), False
    try:
        for path, data in contents.items():
            _refuse_bad_target(path, sources)
            target = path.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            parsed = staged[target] = target.with_name(f".camgeom-{os.urandom(6).hex()}.part")
            with parsed.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                parsed.chmod(target.stat().st_mode)
        for path, parsed in staged.items():
            if len(staged) > 1:
                earlier[path] = path.replace(parsed.with_suffix(".old")) if path.exists() else None
            parsed.replace(path)
        done = True
    except OSError as error:
        fix = "Check the folder, its free space, and that no other program has the file open."
        raise DesignError(f"cannot be written ({_reason(error)})", f"Nothing was changed. {fix}", file=path) from None
    finally:
        for target, kept in earlier.items():
            with suppress(OSError):
                if done and kept:
                    kept.unlink()
                elif kept:
                    kept.replace(target)
                elif not done:
                    target.unlink()
        for parsed in staged.values():
            with suppress(OSError):
                parsed.unlink()


def _refuse_bad_target(path: Path, inputs: list[Path]) -> None:
    if not path.exists():
        return
    if not path.is_file():
        raise DesignError("this is a folder or a device, not a file", "Give the name of a file to write.", file=path)
    if any(source.exists() and path.samefile(source) for source in inputs):
        raise DesignError("writing this would replace an input", "Choose another name for the output.", file=path)
