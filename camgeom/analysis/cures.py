"""Numbers for a finding's fix: the nearest value of one dimension at which the cam passes."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, floor, log10

import numpy as np

from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.result import Finding
from camgeom.analysis.screening import depends_on_size
from camgeom.analysis.search import along, candidates, edge, scan

_NAMES = {"base_radius": "a base radius", "offset": "an offset", "radius": "a follower radius"}
_NAMES |= {"arm_length": "an arm length", "pivot_distance": "a pivot distance", "face_offset": "a face offset"}


def with_cures(mechanism: Mechanism, findings: Sequence[Finding]) -> list[Finding]:
    """A dimension is offered only if it brings the cam within all of its geometric limits."""
    if not any(depends_on_size(finding) for finding in findings):
        return list(findings)
    found = {key: value for key in mechanism.size_keys if (value := _nearest_passing(mechanism, key)) is not None}
    if not found:
        return list(findings)
    words = [f"{_NAMES[key]} of {value:.10g}" for key, value in found.items()]
    sentence = f"{', '.join(words[:-1])} or {words[-1]}" if words[1:] else words[0]
    changes = tuple({key: value} for key, value in found.items())
    return [
        replace(
            finding,
            fix=f"{finding.fix} With the rest as it is, {sentence} would pass.",
            changes=changes + finding.changes,
        )
        if depends_on_size(finding)
        else finding
        for finding in findings
    ]


def _nearest_passing(mechanism: Mechanism, key: str) -> float | None:
    judge, now = along(mechanism, key), mechanism.size_of(key)
    values, worst = scan(judge, np.union1d(candidates(mechanism, key, 32), [now]))
    passing = np.flatnonzero(worst >= 0)
    if not len(passing) or now in values[passing]:
        return None
    nearest = passing[np.abs(values[passing] - now).argmin()]
    good = float(values[nearest])
    sense = 1 if good > now else -1
    bad = float(values[nearest - sense])
    good, bad = edge(judge, good, bad, 0.01 * max(abs(good), abs(now)))
    # Four digits for the base radius, and one decimal fewer for the rest, always rounded toward safety.
    decimals = 3 - floor(log10(good)) if key == "base_radius" else 2 - floor(log10(mechanism.base_radius))
    good, bad = edge(judge, good, bad, 10.0**-decimals)
    for digits in range(decimals, decimals + 4):
        start = (ceil if sense > 0 else floor)(bad * 10.0**digits)
        options = np.round((start + sense * np.arange(12)) / 10.0**digits, max(digits, 0)) + 0.0
        options = options[(options > 0) | key.endswith("offset")]
        if len(options) and (passes := judge(options).passes).any():
            return float(options[passes.argmax()])
    return None
