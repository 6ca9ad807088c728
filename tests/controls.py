"""G-code as a control reads it."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
from readers import program

# Longest line, decimals in mm, and how far an arc's two radii may differ in mm.
LIMITS = {"grbl": (79, 4, 0.005), "linuxcnc": (252, 4, 0.028), "fanuc": (80, 3, 0.002)}


def _arc(start, end, centre, turn):
    sweep = np.angle((end - centre) / (start - centre)) * turn % (2 * np.pi) or 2 * np.pi
    share = np.linspace(0, 1, 2 + int(sweep * 700))
    radius = abs(start - centre) + share * (abs(end - centre) - abs(start - centre))
    return centre + radius * np.exp(1j * (np.angle(start - centre) + turn * sweep * share))


def _canonical_calls(path, *options):
    binary = Path(program("rs274")).resolve()
    libraries = binary.parent.parent / "lib"
    folders = os.pathsep.join(map(str, [libraries, *libraries.glob("*-linux-gnu")]))
    # rs274 overwrites the tool table in its home folder.
    environment = os.environ | {"HOME": str(path.parent), "LD_LIBRARY_PATH": folders}
    tools = path.with_suffix(".tbl")
    tools.write_text("".join(f"T{number} P{number}\n" for number in range(1, 13)))
    done = subprocess.run([binary, *options, "-t", tools, "-g", path], env=environment, capture_output=True, text=True)
    assert (done.returncode, "PROGRAM_END" in done.stdout) == (0, True), done.stderr
    return done.stdout


def timed_blocks(path):
    """The change of X, Y, Z and A in each feed move, and the minutes that it takes at the rate that rs274 reports.

    The rate is along X, Y and Z, or in degrees if only A moves. An arc's change is stretched to its length.
    rs274 prints too few decimals for the smallest moves, so their sizes are read from the program.
    """
    calls = re.findall(r"(SET_FEED_RATE|STRAIGHT_FEED|ARC_FEED)\(([^,)]*)", _canonical_calls(path))
    rates, rate = [], None
    for name, first in calls:
        if name == "SET_FEED_RATE":
            rate = float(first)
        else:
            rates.append(rate)
    place, changes, lengths = dict.fromkeys("XYZA", 0.0), [], []
    for line in path.read_text().splitlines():
        if re.match("G[0-3] ", line):
            words = {word[0]: float(word[1:]) for word in line.split()}
            start, place = place, {axis: words.get(axis, value) for axis, value in place.items()}
            change = [place[axis] - start[axis] for axis in "XYZA"]
            flat = chord = np.hypot(*change[:2])
            if "I" in words:
                radius = np.hypot(words["I"], words["J"])
                flat = 2 * radius * np.arcsin(min(chord / 2 / radius, 1))
                change[:2] = flat / chord * np.array(change[:2])
            if not line.startswith("G0"):
                changes.append(change)
                lengths.append(np.hypot(flat, change[2]) or abs(change[3]))
    moving = np.array(lengths) > 0
    return np.array(changes)[moving].T, (np.array(lengths) / rates)[moving]


def run_rs274(path, *options):
    """Each move as (is rapid, points in xy, z at its start, z at its end, a at its end)."""
    moves, here, z = [], 0j, 0.0
    for kind, text in re.findall(
        r"(STRAIGHT_TRAVERSE|STRAIGHT_FEED|ARC_FEED)\((.*)\)", _canonical_calls(path, *options)
    ):
        n = [float(number) for number in text.split(",")]
        end, end_z = complex(n[0], n[1]), n[5 if kind == "ARC_FEED" else 2]
        points = _arc(here, end, complex(n[2], n[3]), n[4]) if kind == "ARC_FEED" else np.array([here, end])
        moves.append((kind == "STRAIGHT_TRAVERSE", points, z, end_z, n[3]))
        here, z = end, end_z
    return moves


def read_strictly(path, dialect, millimetres=1.0):
    """The same moves at full precision, asserting on the way what GRBL and Fanuc require."""
    longest, decimals, mismatch = LIMITS[dialect]
    lines = path.read_text(encoding="ascii").splitlines()
    assert max(map(len, lines)) <= longest
    if dialect == "fanuc":
        assert (lines[0], lines.pop()) == ("%", "%")
        assert re.fullmatch(r"O[0-7]\d{3} \([A-Z0-9.,=_ -]*\)", lines[1])
        assert all(line in ("G20", "G21") for line in lines if re.search("G2[01]", line))
        lines = lines[2:]
    assert lines[-1] in ("M2", "M30")
    moves, here, z, turned, seen = [], 0j, 0.0, 0.0, set()
    for line in lines:
        if line.startswith("("):
            assert re.fullmatch(r"\([A-Z0-9.,=_ -]*\)", line)
            continue
        for word in line.split():
            assert re.fullmatch(rf"[GMSTHP]\d+|G91\.1|[XYZAIJFP]-?\d+\.\d{{0,{decimals + (millimetres > 1)}}}", word), (
                word
            )
            seen |= {word, word[0]}
        words = {word[0]: float(word[1:]) for word in line.split()}
        words["G"] = float(line.split()[0][1:]) if line.startswith("G") else None
        if words["G"] not in (0, 1, 2, 3):
            continue
        assert seen >= {"G17", "G20" if millimetres > 1 else "G21", "G40", "G90", "G94"}
        assert words["G"] == 0 or "F" in seen
        end, end_z = complex(words.get("X", here.real), words.get("Y", here.imag)), words.get("Z", z)
        points, turned = np.array([here, end]), words.get("A", turned)
        if words["G"] > 1:
            centre, turn = here + complex(words["I"], words["J"]), 2 * words["G"] - 5
            assert abs(abs(here - centre) - abs(end - centre)) * millimetres <= mismatch
            assert abs(end - here) * millimetres >= 0.25
            assert 0.01 <= abs(here - centre) * millimetres <= 1000
            assert np.angle((end - centre) / (here - centre)) * turn > 0
            points = _arc(here, end, centre, turn)
        moves.append((words["G"] == 0, points, z, end_z, turned))
        here, z = end, end_z
    assert ("G64" in seen) == (dialect == "linuxcnc")
    assert not seen & {"G41", "G42"}
    assert ("G91.1" in seen) == (dialect == "linuxcnc")
    assert dialect != "grbl" or not seen & {"M6", "G43", "H", "O"}
    return moves
