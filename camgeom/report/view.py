"""What the browser draws, as JSON. The report and the studio share it, and `web/drawing.js` that draws it."""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil, log10
from typing import Any

import numpy as np
from pydantic_core import to_json

from camgeom.analysis.analysis import Analysis
from camgeom.contour.contour import Contour
from camgeom.formats.svg import path_data
from camgeom.geometry.guides import Pivot
from camgeom.motion.programme import Samples
from camgeom.report.charts import COLOURS, DASHES, SHADES, Chart, Timeline, chart_samples, charts_of, overlay, timeline
from camgeom.report.links import Body
from camgeom.report.scene import Scene, scene_of
from camgeom.report.shapes import STYLES, Graphic, heat_legend, line_width
from camgeom.report.timing import TIMELINE, TimingChart
from camgeom.shafts.machine import ShaftAnalysis
from camgeom.support.arrays import Floats
from camgeom.support.halting import checkpoint


def view_of(analyses: Sequence[Analysis], labels: Sequence[str]) -> dict[str, Any]:
    samples = [chart_samples(analysis) for analysis in analyses]
    charts = overlay([charts_of(*pair) for pair in zip(analyses, samples)], labels)
    designs = [_design(*design) for design in zip(analyses, labels, samples)]
    _share_scale([design["scene"] for design in designs if design["scene"]], analyses)
    return _view(timeline(*analyses), charts, designs)


def shaft_view(machine: ShaftAnalysis) -> dict[str, Any]:
    timing, designs = TimingChart(machine), []
    for station, (motion, angles) in zip(machine.stations, timing.samples):
        design = _design(
            station.analysis, station.name, motion, station.follower_angle * station.mechanism.body.turns
        ) | {"angle": angles.round(6).tolist()}
        if design["scene"]:
            design["scene"]["phase"] = station.phase
        designs.append(design)
    designs.append({"angle": timing.angles.round(6).tolist(), "bare": True})
    shaded = {role for chart in timing.charts for *_, role in chart.shades}
    return _view(TIMELINE, timing.charts, designs) | {"shades": [SHADES[role] for role in SHADES if role in shaded]}


def _view(axis: Timeline, charts: list[Chart], designs: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "timeline": vars(axis),
        "styles": {role: [*style, line_width(role)] for role, style in STYLES.items()},
        "series": {"colours": COLOURS, "dashes": DASHES},
        "charts": [_chart(chart) for chart in charts],
        "designs": designs,
    }


def _share_scale(scenes: list[dict[str, Any]], analyses: Sequence[Analysis]) -> None:
    """Cams that are compared are drawn in one box, so that the larger looks larger."""
    if scenes and len({analysis.mechanism.units for analysis in analyses}) == 1:
        boxes = np.array([scene["box"] for scene in scenes])
        low, high = boxes[:, :2].min(axis=0), (boxes[:, :2] + boxes[:, 2:]).max(axis=0)
        for scene in scenes:
            scene["box"] = [*low.tolist(), *(high - low).tolist()]


def _numbers(values: Floats, digits: int = 5) -> list[float | None]:
    """Short enough to keep the page small. JSON has no NaN."""
    finite = np.isfinite(values)
    sizes = np.sort(np.abs(values[finite]))
    size = sizes[9 * len(sizes) // 10] if len(sizes) else 0
    rounded = np.round(values, digits - ceil(log10(size)) if size > 1e-12 else 9) + 0.0
    return rounded.tolist() if finite.all() else np.where(finite, rounded, None).tolist()  # type: ignore[call-overload]


def _chart(chart: Chart) -> dict[str, Any]:
    checkpoint()
    low, high, ticks = chart.y_axis()
    series = [
        {"label": one.label, "design": one.design, "style": one.style, "y": _numbers(one.y), "spikes": one.spikes}
        for one in chart.series
    ]
    kept = {key: getattr(chart, key) for key in ("key", "title", "unit", "limits", "bands", "reciprocal", "per_second")}
    kept |= {"segments": chart.segments, "shades": [(start, end, SHADES[role][0]) for start, end, role in chart.shades]}
    return kept | {"low": low, "high": high, "ticks": ticks, "series": series}


def _design(analysis: Analysis, label: str, motion: Samples, stance: float = 0.0) -> dict[str, Any]:
    motion = motion if analysis.obstacle else analysis.mechanism.with_falls(motion)[0]
    angles = np.round(motion.theta * analysis.mechanism.programme.scale, 6).tolist()
    design = {"label": label, "angle": angles, "s": _numbers(motion.s, 7), "scene": None}
    return design if analysis.obstacle else design | {"scene": _scene(analysis, motion, stance)}


def _scene(analysis: Analysis, motion: Samples, stance: float) -> dict[str, Any]:
    scene, drawn = _still_scene(analysis, stance)
    surfaces = analysis.mechanism.contacts.drawn
    points = [surface.contact(motion).point + scene.travel * motion.theta for surface in surfaces]
    return drawn | {"contacts": [[_numbers(point.real, 4), _numbers(-point.imag, 4)] for point in points]}


# Remembered for the stations that an edit of their shaft leaves alone.
@lru_cache(maxsize=12)
def _still_scene(analysis: Analysis, stance: float) -> tuple[Scene, dict[str, Any]]:
    """In SVG's frame, with y down."""
    scene, programme = scene_of(analysis, coloured=True).turned(stance), analysis.mechanism.programme
    size = scene.high - scene.low
    decimals = max(1, 7 - ceil(log10(abs(size))))

    def paths(shapes: list[Graphic]) -> list[tuple[str, str]]:
        checkpoint()
        return [(shape.role, _path(shape.contour, decimals)) for shape in shapes]

    return scene, {
        "box": [scene.low.real, -scene.high.imag, size.real, size.imag],
        "stance": stance,
        "cam": paths(scene.cam),
        "follower": paths(scene.follower),
        "ground": paths(scene.ground),
        "turn": scene.drive.sense * scene.drive.spin,
        "travel": scene.travel / programme.scale,
        "pivot": [np.real(scene.guide.centre), -np.imag(scene.guide.centre)]
        if isinstance(scene.guide, Pivot)
        else None,
        "links": [_link(body, paths(body.shapes), programme.grid.s) for body in scene.links],
        "legend": heat_legend(analysis),
    }


def _path(contour: Contour, decimals: int) -> str:
    if contour.bulges.any():
        return path_data(contour, decimals)
    # A browser takes a bare list for a polyline, and this writes one ten times as fast.
    numbers = to_json(contour.points.conj().round(decimals).view(float).tolist()).decode()
    return f"M{numbers[1:-1]}{'Z' if contour.closed else ''}"


def _link(body: Body, paths: list[tuple[str, str]], swings: Floats) -> dict[str, Any]:
    """Its poses at even steps of s, which the page interpolates."""
    s = np.linspace(swings.min(), swings.max() + 1e-9, 121)
    turns, shifts = body.pose(s)
    columns = {"s": s, "turn": -np.degrees(np.unwrap(np.angle(turns))), "x": shifts.real, "y": -shifts.imag}
    return {"paths": paths} | {name: _numbers(values, 7) for name, values in columns.items()}
