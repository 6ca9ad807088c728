"""Every pair of features that can meet, ridden on the file that the shop gets.

The follower, its arm and the cutter are placed by the manual's formulas, with none of camgeom's geometry.
"""

import random
from itertools import combinations, pairwise

import numpy as np
import pytest
import shapely
from controls import read_strictly
from designs import codes
from plain_contact import lift_on, xy
from readers import read_outlines

from camgeom import Cam

KINDS = {"groove", "conjugate", "barrel", "sector"}
TIPS = {"flat", "knife", "mushroom"}
FEATURES = [*sorted(KINDS), *sorted(TIPS), "arm", "offset", "wide", "linkage", "drop", "repeat", "cw", "inches"]
CANNOT_MEET = [
    KINDS,
    TIPS,
    {"arm", "offset"},
    {"linkage", "offset"},
    {"barrel", "offset"},
    {"barrel", "wide"},
    {"flat", "wide"},
    {"sector", "repeat"},
    {"conjugate", "knife"},
    *({kind, tip} for kind in ("groove", "barrel") for tip in ("flat", "knife")),
    *({kind, "drop"} for kind in KINDS),
]
PAIRS = [pair for pair in combinations(FEATURES, 2) if not any(set(pair) <= group for group in CANNOT_MEET)]
# The two pairs that hid a wrong PASS need a third feature to show it, so they get more seeds.
TRIPLES = [(*pair, seed) for pair in [("drop", "arm", "wide"), ("barrel", "arm", "cw")] for seed in range(8)]
LEVER = 90


class Case:
    """A seeded design with some features, and its motion in closed form. Lengths here are in millimetres."""

    def __init__(self, features):
        chance, self.features = random.Random(str(features)), set(features)
        self.scale = 25.4 if "inches" in features else 1
        self.swings = bool({"arm", "linkage"} & self.features)
        self.sense = -1 if "cw" in features else 1
        self.repeat = 2 if "repeat" in features else 1
        self.kind = next(iter(KINDS & self.features), "plate")
        self.base, self.lift = chance.uniform(55, 70), chance.uniform(9, 14) / self.repeat
        self.rise, self.depth = chance.uniform(110, 140) / self.repeat, chance.uniform(6, 9)
        self.clearance = 0.1 if self.kind in ("groove", "barrel") else 0
        self.follower = self._follower(chance)

    def _follower(self, chance):
        follower = {"type": next(iter(TIPS & self.features), "roller")}
        if follower["type"] in ("roller", "mushroom"):
            follower["radius"] = chance.uniform(5, 8)
        if self.swings and self.kind == "barrel":
            follower |= {"arm_length": 100, "pivot_distance": 100 + chance.uniform(-14, 12)}
        elif self.swings:
            follower["pivot_distance"] = chance.uniform(125, 140)
            follower |= {} if "flat" in self.features else {"arm_length": chance.uniform(100, 115)}
        if "offset" in self.features:
            follower["offset"] = chance.uniform(-8, 8)
        if "wide" in self.features:
            follower["arm_width" if self.swings else "stem_width"] = chance.uniform(10, 22)
            follower["tip_length"] = chance.uniform(3, 9)
        return follower

    def cam(self):
        follower = {key: value if key == "type" else value / self.scale for key, value in self.follower.items()}
        lift = self.lift / (1 if self.swings and "linkage" not in self.features else self.scale)
        segments = [{"type": "rise", "angle": self.rise, "lift": lift}, {"type": "dwell", "angle": 30 / self.repeat}]
        if "drop" in self.features:
            segments += [{"type": "drop", "lift": lift}, {"type": "dwell", "angle": "rest"}]
        elif self.kind != "sector":
            segments += [{"type": "fall", "angle": self.rise, "lift": lift}, {"type": "dwell", "angle": "rest"}]
        keys = {"kind": self.kind, "units": "in" if self.scale > 1 else "mm"}
        keys |= {"repeat": self.repeat} if self.repeat > 1 else {}
        keys["rotation"] = "cw" if self.sense < 0 else "ccw"
        if self.clearance:
            keys |= {"clearance": self.clearance / self.scale, "groove_depth": self.depth / self.scale}
        if "linkage" in self.features:
            keys["linkage"] = {"type": "rocker", "lever": LEVER / self.scale, "start_angle": 0}
        follower["motion"] = "oscillating" if self.swings else "translating"
        return Cam(segments, follower, base_radius=self.base / self.scale, **keys)

    def s(self, angles):
        """The follower's planned position: a length, or degrees of swing."""

        def cycloid(share):
            share = np.clip(share, 0, 1)
            return share - np.sin(2 * np.pi * share) / (2 * np.pi)

        angles = angles % (360 / self.repeat)
        falling = (angles - self.rise - 30 / self.repeat) / self.rise
        travel = self.lift * (
            cycloid(angles / self.rise) - (falling > 0 if "drop" in self.features else cycloid(falling))
        )
        return np.degrees(np.arcsin(travel / LEVER)) if "linkage" in self.features else travel

    def ride(self, outline, angles, sense=None):
        """The position of a follower that rests on the outline, with half of the clearance added to its radius."""
        follower = self.follower | {"radius": self.follower.get("radius", 0) + self.clearance / 2}
        rotation = "cw" if (sense or self.sense) < 0 else "ccw"
        cam = {"base_radius": self.base - self.clearance / 2, "rotation": rotation}
        return lift_on(outline, {"follower": follower, "cam": cam}, angles)

    def carrier(self, s):
        """The two ends of the centre line of the arm or the stem."""
        follower, prime = self.follower, self.base + self.follower.get("radius", 0)
        back = follower.get("tip_length", 0)
        if not self.swings:
            offset = follower.get("offset", 0)
            return np.array([offset + 1j * (np.sqrt(prime**2 - offset**2) + s + back), offset + 500j])
        pivot, arm = follower["pivot_distance"], follower["arm_length"]
        psi = np.arccos((pivot**2 + arm**2 - prime**2) / (2 * pivot * arm)) + np.radians(s)
        return np.array([pivot, pivot + (1j * back - arm) * np.exp(-1j * psi)])


def outlines_of(case, cam, folder, **options):
    """The file's contours in millimetres, smallest first."""
    path = cam.export(folder / "cam.dxf", **options).paths[0]
    return sorted((points * case.scale for points in read_outlines(path)), key=lambda points: np.abs(points).max())


def assert_the_follower_makes_its_motion(case, cam, folder):
    angles = np.arange(0.37, case.rise + 30 if case.kind == "sector" else 360, 5.0)
    first, *others = outlines_of(case, cam, folder, **({"part": 1} if case.kind == "conjugate" else {}))
    ridden, planned = case.ride(first, angles), case.s(angles)
    np.testing.assert_allclose(cam.at(angles)["s"] * (1 if case.swings else case.scale), ridden, atol=0.02)
    # For a while after a drop, its edge holds the follower up.
    since_drop = (angles - case.rise - 30 / case.repeat) % (360 / case.repeat)
    planned_holds = since_drop > 60 if "drop" in case.features else angles >= 0
    np.testing.assert_allclose(ridden[planned_holds], planned[planned_holds], atol=0.002)
    if case.kind == "conjugate":
        (second,) = outlines_of(case, cam, folder, part=2)
        mirrored = case.ride(second.conj(), angles, -case.sense)
        np.testing.assert_allclose(mirrored, case.s(np.array([case.rise])) - planned, atol=0.002)
    if case.kind == "groove":
        widths = shapely.distance(shapely.points(xy(first[::400])), shapely.LineString(xy(others[0])))
        np.testing.assert_allclose(widths, 2 * case.follower["radius"] + case.clearance, atol=0.002)
    return first


def assert_the_verdict_knows_the_gap_to_the_arm(case, cam, outline):
    end = case.rise + 30 if case.kind == "sector" else 360 / case.repeat
    angles = np.arange(0.01, end, 1.0)
    if "drop" in case.features:
        angles = np.append(angles, case.rise + 30 / case.repeat + np.arange(0.001, 16, 0.04))
    metal = shapely.Polygon(xy(outline)).simplify(0.002)
    turns = np.exp(-1j * case.sense * np.radians(angles))
    lines = [shapely.LineString(xy(case.carrier(s) * turn)) for s, turn in zip(case.ride(outline, angles), turns)]
    width = case.follower.get("arm_width") or case.follower["stem_width"]
    to_centre_line = shapely.distance(lines, metal).min()
    (row,) = [row for row in cam.check().checks if row.name in ("Gap from cam to arm", "Gap from cam to stem")]
    if to_centre_line > 0:
        assert row.value * case.scale == pytest.approx(to_centre_line - width / 2, abs=0.05)
    assert row.passed == (to_centre_line > width / 2)
    assert row.passed or "collision" in codes(cam)


class MilledBarrel:
    """What a four-axis program leaves of a cylinder. A point is its place along the axis, and right + i·up."""

    def __init__(self, case, path):
        self.case, self.cutter_radius = case, case.follower["radius"] + case.clearance / 2
        moves = read_strictly(path, "linuxcnc", case.scale)
        blocks = [
            (*points * case.scale, start * case.scale, end * case.scale, before[4], turned)
            for before, (rapid, points, start, end, turned) in pairwise(moves)
            if not rapid
        ]
        start, end, start_z, end_z, start_a, end_a = np.array(blocks).T
        counts = np.ceil((end_a - start_a).real / 0.1).astype(int) + 1
        block, share = np.repeat(np.arange(len(counts)), counts), np.concatenate([np.linspace(0, 1, n) for n in counts])
        self.places, heights, angles = (
            first[block] + (last - first)[block] * share
            for first, last in ((start, end), (start_z, end_z), (start_a, end_a))
        )
        self.tips, self.turns = case.base + heights.real, np.exp(-1j * np.radians(angles.real))

    def removed(self, along, across):
        """Whether each point was inside the cutter at some time. `across` is in the barrel's own frame."""
        near = np.abs(np.angle(across.mean() * self.turns / 1j)) < 0.7
        seen = across[:, None] * self.turns[near]
        from_axis = np.hypot(along[:, None] - self.places[near].real, seen.real - self.places[near].imag)
        return ((from_axis <= self.cutter_radius) & (seen.imag >= self.tips[near])).any(axis=1)


def assert_the_roller_runs_in_the_milled_groove(case, cam, folder):
    radius, floor = case.follower["radius"], case.base - case.depth
    tool = (2 * radius + case.clearance) / case.scale
    settings = {"tool_diameter": tool, "feed": 200 / case.scale, "depth_per_pass": case.depth / case.scale}
    blank = MilledBarrel(case, cam.export(folder / "cam.nc", dialect="linuxcnc", ramp_angle=90, **settings).paths[0])
    ring, start = np.exp(2j * np.pi * np.arange(180) / 180), 2 * radius + case.clearance / 2
    for angle in np.arange(3.0, 360, 31):
        s, turn = case.s(np.array([angle]))[0], np.exp(-1j * case.sense * np.radians(angle))
        along, right = start + s, 0.0
        if case.swings:
            half_swing = np.radians(case.s(np.array([case.rise]))[0]) / 2
            arm = np.radians(s) - half_swing
            along = start + 100 * (np.sin(arm) + np.sin(half_swing))
            right = 100 * np.cos(arm) - case.follower["pivot_distance"]

        def removed(offsets, height, along=along, right=right, turn=turn):
            across = right + offsets.real + 1j * height
            return blank.removed(along + offsets.imag, across * turn) | (np.abs(across) > case.base)

        assert removed(np.append(radius * ring, 0), floor + 0.005).all()
        # Half-way up, a slightly larger roller meets metal on both sides.
        held = ~removed((radius + case.clearance / 2 + 0.02) * ring, floor + 0.49 * case.depth)
        assert (held[ring.imag > 0].any(), held[ring.imag < 0].any()) == (True, True)
        # The groove's deepest line has the stated depth in the real cylinder.
        heights = np.array([floor + 0.005, floor - 0.005])
        across = np.linspace(-radius, radius, 81) + right
        for cylinder, expected in zip(heights, (True, False)):
            points = across + 1j * np.sqrt(cylinder**2 - across**2)
            assert blank.removed(along + 0 * across, points * turn).any() == expected


@pytest.mark.parametrize("features", [*PAIRS, *TRIPLES], ids=lambda features: "-".join(map(str, features)))
def test_features_that_meet(features, tmp_path):
    case = Case(features)
    cam = case.cam()
    if case.kind == "barrel":
        assert_the_roller_runs_in_the_milled_groove(case, cam, tmp_path)
        return
    outline = assert_the_follower_makes_its_motion(case, cam, tmp_path)
    if "wide" in features and case.kind != "groove":
        assert_the_verdict_knows_the_gap_to_the_arm(case, cam, outline)
