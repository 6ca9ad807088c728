"""An inlet and an exhaust lobe on one shaft."""

from collections.abc import Iterator, Sequence

import numpy as np

from camgeom.motion.valve import crossings, seat_lift
from camgeom.results.result import CamCard, Finding, ValvePair
from camgeom.shafts.stations import Station
from camgeom.support.units import degrees

Lobe = tuple[Station, CamCard]


def _lobes(stations: Sequence[Station]) -> tuple[Lobe, Lobe] | None:
    """The first inlet, and the exhaust nearest before it. Of two lobes with no types, the exhaust is the earlier."""
    lobes = [(station, card) for station in stations if (card := station.analysis.card)]
    pairs = [
        (inlet, exhaust)
        for inlet in lobes
        for exhaust in lobes
        if inlet is not exhaust and inlet[1].type != "exhaust" and exhaust[1].type != "inlet"
    ]
    if len(lobes) > 2:
        pairs = [pair for pair in pairs if pair[0] is pairs[0][0] and pair[1][1].type]
    return min(pairs, key=lambda pair: _lead(*pair), default=None)


def _lead(inlet: Lobe, exhaust: Lobe) -> float:
    """The degrees of cam by which the exhaust's centre comes before the inlet's."""
    return (inlet[0].phase + inlet[1].center_angle - exhaust[0].phase - exhaust[1].center_angle) % 360


def valve_pair(stations: Sequence[Station]) -> ValvePair | None:
    if not (pair := _lobes(stations)):
        return None
    (inlet, _), (exhaust, _), lead = *pair, _lead(*pair)
    separation = min(lead, 360 - lead)
    overlaps = []
    for level in ("checking_lift", "seat"):
        opens, closes = (_crank_degrees(station, level) for station in (inlet, exhaust))
        overlaps.append(None if opens is None or closes is None else closes[1] - opens[0] - 2 * lead)
    return ValvePair(inlet.name, exhaust.name, separation, *overlaps)


def _crank_degrees(station: Station, level: str) -> tuple[float, float] | None:
    """Where it opens and closes, from its centre."""
    valve, card = station.mechanism.valve, station.analysis.card
    assert valve and card
    theta = crossings(
        station.mechanism.programme,
        valve.checking_lift if level == "checking_lift" else seat_lift(station.mechanism.programme, valve),
    )
    if theta is None:
        return None
    opens, closes = ((np.degrees(theta) - card.center_angle + 180) % 360 - 180).tolist()
    return 2 * opens, 2 * closes


def timing_findings(stations: Sequence[Station]) -> Iterator[Finding]:
    if not (pair := _lobes(stations)):
        return
    (inlet, first), (exhaust, second), lead = *pair, _lead(*pair)
    if first.centerline is not None and second.centerline is not None:
        wanted = (first.centerline + second.centerline) / 2
        if abs((lead - wanted + 180) % 360 - 180) > 0.05:
            message = (
                f"The phases put the centre of {inlet.name} {degrees(lead)} after that of {exhaust.name}, but their "
                f"own centerlines are {degrees(wanted)} of cam apart."
            )
            fix = f"Give {inlet.name} a phase of {(inlet.phase + wanted - lead) % 360:.3f}, or correct a centerline."
            yield Finding("valve-timing", "error", (), message, fix)
    elif lead > 180:
        message = f"{inlet.name} is an inlet, but its centre comes {degrees(360 - lead)} before that of {exhaust.name}."
        yield Finding("valve-timing", "warning", (), message, "An inlet follows its exhaust: check the phases.")
