"""The record of each release: its designs, their results, its flags and its public names.

`python tests/released.py` rewrites the recorded values that differ from today's. Run it only after a wrong result has
been corrected, and say why in the commit.
"""

import dataclasses
import inspect
import json
from contextlib import suppress
from pathlib import Path

import pytest
import typer

import camgeom
from camgeom.cli.app import application

# A folder for each released commit.
RELEASES = sorted((Path(__file__).parent / "data" / "releases").iterdir())
# Wording is not part of the promise, so a new record leaves out the keys that hold sentences.
SENTENCES = {"message", "fix", "notes", "reason"}


def designs_of(release):
    """Return the release's design and shaft files, each with the path of its recorded results."""
    folder = release / "designs"
    names = {path: "-".join(path.relative_to(folder).with_suffix(".json").parts) for path in folder.rglob("*.toml")}
    return {path: release / "results" / name for path, name in sorted(names.items())}


DESIGNS = {design: results for release in RELEASES for design, results in designs_of(release).items()}


def short_name(design):
    results = DESIGNS[design]
    return f"{results.parents[1].name}-{results.stem}"


def design_record(path):
    loaded = camgeom.load(path)
    return _shaft_record(loaded) if isinstance(loaded, camgeom.Shaft) else _cam_record(loaded)


def _shaft_record(shaft):
    table = {name: column.tolist() for name, column in shaft.table(360 / 7).items()}
    return {"check": shaft.check().to_dict(), "tables": {"shaft": table}, "columns": {"shaft": list(table)}}


def _cam_record(cam):
    tables = {}
    step = cam.check().segments[-1].end / 7
    for kind in ("motion", "polar", "servo"):
        with suppress(camgeom.DesignError):
            tables[kind] = {name: column.tolist() for name, column in cam.table(step, kind=kind).items()}
    key = "base_height" if "base_height" in cam.to_dict()["cam"] else "base_radius"
    # Some shapes have no base radius to sweep.
    swept = cam.sweep({key: [cam.to_dict()["cam"][key]]}) if key in cam.to_dict()["cam"] else {}
    size = None
    with suppress(camgeom.RefusedError):
        size = cam.size().to_dict()
    return {
        "check": cam.check().to_dict(),
        "size": size,
        "sweep": {name: column.tolist() for name, column in swept.items()},
        "tables": tables,
        "columns": {kind: list(columns) for kind, columns in tables.items()},
    }


def flags_record():
    return {
        name: {
            parameter.opts[0]: {
                "spellings": [*parameter.opts, *parameter.secondary_opts],
                "default": parameter.default,
                "required": parameter.required,
                "switch": getattr(parameter, "is_flag", False),
                "repeats": parameter.multiple or parameter.nargs == -1,
            }
            for parameter in command.params
        }
        for name, command in typer.main.get_command(application()).commands.items()
    }


def public_interface():
    """A line for each name, parameter, field and flag. A parameter that can be positional has its place too."""

    def parameters(name, function):
        yield name
        for place, parameter in enumerate(inspect.signature(function).parameters.values()):
            yield f"{name}({parameter.name})"
            if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD:
                yield f"{name}({parameter.name} at {place})"

    for name in set(camgeom.__all__) - {"Law", "__version__"}:
        thing = getattr(camgeom, name)
        if inspect.isfunction(thing) or thing in (camgeom.Cam, camgeom.Shaft):
            yield from parameters(name, thing)
        if inspect.isclass(thing):
            yield name
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            yield from (f"{name}.{field.name}" for field in fields)
            for method in (key for key in vars(thing) if not key.startswith("_")):
                member = getattr(thing, method)
                yield from parameters(f"{name}.{method}", member) if callable(member) else [f"{name}.{method}"]
    for name, command in typer.main.get_command(application()).commands.items():
        for parameter in command.params:
            yield from (f"camgeom {name} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts))


def differences(was, now, place=""):
    if place.endswith(".checks") and isinstance(was, list):
        # Rows may be added.
        was, now = ({row["name"]: row for row in rows} for rows in (was, now))
    if place.endswith(".not_checked"):
        # An entry goes when the product learns to judge it, and comes when a gap is found.
        return
    if isinstance(was, dict) and isinstance(now, dict):
        for key, item in was.items():
            yield from differences(item, now[key], f"{place}.{key}") if key in now else [f"{place}.{key} is gone"]
    elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        for index, pair in enumerate(zip(was, now)):
            yield from differences(*pair, f"{place}[{index}]")
    elif now != (near(was, place) if isinstance(was, float) else was):
        yield f"{place} was {was!r} and is {now!r}"


def near(value, place):
    """The place of a flat peak is known less well than its height."""
    return pytest.approx(value, rel=1e-7, abs=1e-4 if ".angle" in place else 1e-8, nan_ok=True)


def recorded(path):
    return json.loads(path.read_text(encoding="utf-8"))


def _without_sentences(value):
    if isinstance(value, dict):
        return {key: _without_sentences(item) for key, item in value.items() if key not in SENTENCES}
    return [_without_sentences(item) for item in value] if isinstance(value, list) else value


def _updated(was, now):
    """What the record has of `now`, with the old figures wherever they still hold."""
    if isinstance(was, list) and was and isinstance(was[0], dict) and "bound" in was[0]:
        now = [row for row in now if row["name"] in {old["name"] for old in was}]
    if isinstance(was, dict) and isinstance(now, dict):
        # Columns may only be added, and what is not checked is not compared. So neither record ever changes.
        frozen = ("columns", "not_checked")
        return {key: was[key] if key in frozen else _updated(was[key], now[key]) for key in now if key in was}
    if isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        return [_updated(*pair) for pair in zip(was, now)]
    return now if any(differences(was, now)) else was


def _lines(value, depth=0):
    """JSON with a line for each entry of the top two levels, so that a change shows in a diff."""
    if depth == 2 or not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    entries = (f'{" " * (depth + 1)}"{key}": {_lines(item, depth + 1)}' for key, item in value.items())
    return "{\n" + ",\n".join(entries) + f"\n{' ' * depth}}}"


if __name__ == "__main__":
    records = {results: design_record(design) for design, results in DESIGNS.items()}
    records |= {release / "results" / "flags.json": flags_record() for release in RELEASES}
    for path, record in records.items():
        record = _updated(recorded(path), record) if path.exists() else _without_sentences(record)
        path.write_text(_lines(record) + "\n", encoding="utf-8")
    for path in (release / "public-interface.txt" for release in RELEASES):
        if not path.exists():
            path.write_text("".join(f"{line}\n" for line in sorted(set(public_interface()))), encoding="utf-8")
