"""The library's messages in the form's words: a field's name in place of a key or a flag, and buttons."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from camgeom.design.help import HELP, SHAFT_HELP
from camgeom.design.keys import key_name
from camgeom.design.validate import keys_at
from camgeom.results.result import Finding, to_plain
from camgeom.support.errors import DesignError, Place, Problem

_KEYS = {key for section in HELP.values() for key in section} | {"circle_diameter"}
_SETTING = re.compile(r'\b([a-z_]+) = ("[^"]*"|-?\d+(?:\.\d+)?(?:e-?\d+)?|true|false|\[[-\d., ]+\])')
_SECTION = re.compile(rf"\[\[?({'|'.join(HELP | SHAFT_HELP)})\]\]?")
_SENTENCE_ENDS = re.compile(r"(?<=[.?]) (?=[A-Z\"])")
_FLAG_OR_COMMAND = re.compile(r"--[a-z]|camgeom [a-z]+\b(?: for|\")")
# A setting whose value is a placeholder or a list.
_SETTING_START = re.compile(r"\b([a-z_]+) = (?=[A-Z\[])")
# A name with underscores, unless it is that of a file.
_SNAKE_CASE = re.compile(r"\b[a-z]+(?:_[a-z]+)+\b(?!\.\w)")
# A whole number of seven digits or more that is followed by a unit.
_LONG_NUMBER = re.compile(r"(?<![\w.])\d{7,}(?= [a-zA-Zµ°])")
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
# Patterns in the library's messages, each with the words that the page shows in its place.
_REPLACEMENTS = {
    r"cutouts = W in \[shape\] keeps those that are at least W wide": "Cutouts, under Shape, keeps those above a width",
    r"has units =": "is in",
    r"Give (?:--[a-z-]+ \.\.\. ?)+, or set them under": "Fill them in under",
    r"Add a line: \w+ = \.\.\.": "Fill it in.",
    r"(?:with |Give |Add )?--part(?: 1 (and|or) 2)?": "by choosing its disc",
    r"Correct a click on the picture": "Click where it is",
    r" \[[a-z]+(?:-[a-z]+)+\]": " that",
    r"would bring ([a-z, -]+)\.": r"would make it fail on \1.",
    r"With --force": 'With "Write it even if undercut"',
    r"--tolerance": "Tolerance",
    r"give --units": "give its Units",
    r"--kind servo": "the Servo table",
    r"use --drive sew-tab": "use the table with tabs",
    r"the shaft's file with --station": "this station",
}


def words_of(key: str) -> str:
    return key.replace("_", " ")


def field_name(place: Place) -> str:
    """Return the page's name for a field. For example, ("segment", 1, "law") gives "Segment 2, law"."""
    return words_of(re.sub(r"\.(\d+)", r" \1", key_name(place)).replace(".", ", ")).capitalize()


def reworded(text: str) -> str:
    """Return a message with the form's names in place of keys and flags.

    A sentence about a command, or about a flag that has no field, is left out.
    """
    for pattern, words in _REPLACEMENTS.items():
        text = re.sub(pattern, words, text)
    text = re.sub(r"--([a-z-]+)", _flag_as_field, text)
    text = " ".join(sentence for sentence in _SENTENCE_ENDS.split(text) if not _FLAG_OR_COMMAND.search(sentence))
    text = _SETTING.sub(lambda match: f"{match[1]} as {match[2]}" if _is_word_key(match[1]) else match[0], text)
    text = _SETTING_START.sub(lambda match: f"{match[1]} as " if _is_word_key(match[1]) else match[0], text)
    text = _SECTION.sub(lambda match: match[1].capitalize(), text)
    text = _SNAKE_CASE.sub(lambda match: words_of(match[0]) if match[0] in _KEYS else match[0], text)
    return _LONG_NUMBER.sub(_engineering_notation, text)


def _flag_as_field(flag: re.Match[str]) -> str:
    """Return the field's name for a matched flag that sets a key of [machining]. Any other flag is kept."""
    return flag[1].replace("-", " ") if flag[1].replace("-", "_") in HELP["machining"] else flag[0]


def _is_word_key(name: str) -> bool:
    """Return whether `name` is a design key of more than one letter. A single letter may be part of a formula."""
    return name in _KEYS and len(name) > 1


def _engineering_notation(number: re.Match[str]) -> str:
    """Return a matched whole number in engineering notation, such as 12.35 × 10⁶."""
    power = (len(number[0]) - 1) // 3 * 3
    return f"{int(number[0]) / 10**power:.4g} × 10{str(power).translate(_SUPERSCRIPTS)}"


def _as_typed(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "; ".join(map(_as_typed, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def offer(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return a button that sets the keys in `values`. A value of None removes its key."""
    named = {words_of(re.sub(r"^(cam|follower|load)\.", "", key).replace(".", " ")): v for key, v in values.items()}
    settings = [f"{name} to {_as_typed(value)}" for name, value in named.items() if value is not None]
    return {"label": f"Set {', '.join(settings)}" if settings else f"Remove {', '.join(named)}", "values": dict(values)}


def _in_a_data_file(problem: Problem) -> bool:
    return bool(problem.file and not problem.file.lower().endswith(".toml"))


def _offers(problem: Problem, reader: Place) -> Iterator[dict[str, Any]]:
    """Yield a button for each correction that a problem's message suggests.

    `reader` is the section that names the data file, if the problem is in one.
    """
    if problem.unwanted:
        yield offer({key_name(problem.place): None})
        return
    table = (problem.place if keys_at(problem.place) else problem.place[:-1]) or reader
    suggestion = re.fullmatch(r'Did you mean ([\d.]+|"[^"]+")\?', problem.fix)
    if suggestion and problem.place and problem.place[-1] in keys_at(table):
        yield offer({key_name(problem.place): tomllib.loads(f"v = {suggestion[1]}")["v"]})
    if not table:
        return
    advice = f"{problem.cause}. {problem.fix}" if _in_a_data_file(problem) else problem.fix
    for choice in re.split(r",? or |\. |; ", advice):
        with suppress(tomllib.TOMLDecodeError):
            stated = tomllib.loads("\n".join(found[0] for found in _SETTING.finditer(choice)))
            if stated and all(key in keys_at(table) for key in stated):
                yield offer({key_name((*table, key)): value for key, value in stated.items()})


def problems_of(error: DesignError, readers: Mapping[str, Place] | None = None) -> list[dict[str, Any]]:
    """Return an error's problems for the page, each with its field's key, its line, its text and its buttons.

    `readers` has, by the name of each data file, the section that says how to read it.
    """
    found = []
    for problem in error.problems:
        place = (*problem.place, problem.absent) if problem.absent else problem.place
        where = field_name(place) or Path(problem.file or "").name
        # A data file's line number goes in the text. A design's line number is shown only in the TOML view.
        of_a_table = problem.line and _in_a_data_file(problem)
        where += f", line {problem.line}" if of_a_table else ""
        text = f"{where}: {reworded(problem.cause)}. {reworded(problem.fix)}".lstrip(": ").rstrip()
        text = text if where else text[:1].upper() + text[1:]
        line = None if of_a_table else problem.line
        reader = (readers or {}).get(Path(problem.file or "").name, ())
        offers = list({one["label"]: one for one in _offers(problem, reader)}.values())
        found.append({"key": key_name(place or reader), "line": line, "text": text, "offers": offers})
    return found


def findings_of(findings: tuple[Finding, ...]) -> list[dict[str, Any]]:
    """Return the findings for the page. A suggested fix that several findings share gets only one button."""
    found = []
    offered: list[Mapping[str, Any]] = []
    for finding in findings:
        fresh = [change for change in finding.changes if change not in offered]
        offered += fresh
        words = {"text": reworded(finding.message), "advice": reworded(finding.fix), "cured": bool(finding.changes)}
        found.append(to_plain(finding) | words | {"offers": list(map(offer, fresh))})
    return found
