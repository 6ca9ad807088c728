"""Seeded measurements of a cam, with known faults."""

from dataclasses import dataclass

import numpy as np
from designs import FOLLOWERS

from camgeom import Cam, dwell, fall, rise

TOLERANCE = 0.02


@dataclass
class MeasuredPart:
    cam: Cam
    points: np.ndarray
    # Degrees counter-clockwise, and then millimetres. Each is 0 if the part does not have that fault.
    rotation: float
    shift: complex
    offset: float
    # The extra metal at each point, apart from the offset.
    form_error: np.ndarray
    # "none", "local", or an error of form that no finding describes.
    form: str


def profile_and_normals(cam, step):
    """Return the profile's points every `step` degrees, and the outward normals from a much finer table."""
    table = cam.table(0.05)
    points = table["x"] + 1j * table["y"]
    tangents = np.roll(points, -1) - np.roll(points, 1)
    counter_clockwise = np.sign((points.conj() * tangents).imag.sum())
    every = round(step / 0.05)
    return points[::every], (-1j * counter_clockwise * tangents / np.abs(tangents))[::every]


def random_cam(chance):
    follower = chance.choice(list(FOLLOWERS))
    up, down = (int(angle) for angle in chance.integers(70, 150, 2))
    top = int(chance.choice([0, 20, 50]))
    lift = float(chance.integers(4, 7) if "flat" in follower else chance.integers(6, 17))
    laws = [str(law) for law in chance.choice(["cycloidal", "modified-sine", "harmonic", "poly-345"], 2)]
    segments = [rise(up, lift=lift, law=laws[0]), *([dwell(top)] if top else []), fall(down, lift=lift, law=laws[1])]
    rotation = str(chance.choice(["ccw", "cw"]))
    return Cam([*segments, dwell(360 - up - top - down)], FOLLOWERS[follower], base_radius=55, rotation=rotation)


def bump(angles, start, width, power):
    """Return a hump of height 1 over a stretch of cam angle. A small `power` gives it a flat top."""
    return np.sin(np.pi * np.minimum((angles - start) % 360 / width, 1)) ** power * ((angles - start) % 360 < width)


def measured_part(seed):
    chance = np.random.default_rng(seed)
    cam, step = random_cam(chance), chance.choice([0.5, 1, 1, 2, 5])
    points, normals = profile_and_normals(cam, step)
    angles = np.arange(len(points)) * step

    def size(low, high):
        return chance.choice([-1, 1]) * 10 ** chance.uniform(np.log10(low), np.log10(high))

    rotation = size(0.1, 3) * (chance.random() < 0.4)
    shift = size(0.03, 0.5) * np.exp(2j * np.pi * chance.random()) * (chance.random() < 0.4)
    offset = size(0.03, 1.5) * (chance.random() < 0.4)
    form = chance.choice(["none", "none", "local", "local", "local", "two stretches", "wrong lift", "waves"])
    form_error = np.zeros(len(points))
    for _ in range({"local": 1, "two stretches": 2}.get(form, 0)):
        # A whole flank is the fault that looks most like a rotation.
        flank = cam.check().segments[0]
        start, width = (0, flank.end) if chance.random() < 0.4 else (chance.uniform(0, 360), chance.uniform(10, 120))
        form_error += size(0.03, 0.2) * bump(angles, start, width, chance.choice([0.2, 1, 2]))
    if form == "wrong lift":
        lifts = cam.at(angles)["s"]
        form_error = size(0.03, 0.3) * lifts / lifts.max()
    elif form == "waves":
        form_error = size(0.01, 0.05) * np.sin(chance.integers(2, 9) * np.radians(angles) + chance.uniform(0, 6))
    noise = chance.normal(0, chance.choice([0, 0.0005, 0.002, 0.004]), len(points))
    points = (points + normals * (offset + form_error + noise)) * np.exp(1j * np.radians(rotation)) + shift
    return MeasuredPart(cam, points, rotation, shift, offset, form_error, form)


def save_points(path, points, decimals=5):
    np.savetxt(path, np.column_stack([points.real, points.imag]), f"%.{decimals}f", ",", header="x,y", comments="")
    return path
