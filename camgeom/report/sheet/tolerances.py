"""What the sheet asks of the shop: what the design states, and else what is usual, which it marks as such."""

import re

from camgeom.analysis.analysis import Analysis
from camgeom.design.drawing_schema import DrawingSection
from camgeom.geometry.hub import Keyway
from camgeom.machining.offsets import RELIEF
from camgeom.parts.keyways import seat_tolerances
from camgeom.support.units import plain, rounded_up

USUAL = "*"
_USUAL = {
    "mm": {"general_tolerance": "ISO 2768-m", "bore_fit": "H7", "finish": 0.8, "profile": 0.025, "runout": 0.02},
    "in": {"general_tolerance": "±0.005", "bore_fit": "+0.001/0", "finish": 32, "profile": 0.001, "runout": 0.001},
}
_FIT = re.compile(r"^(?:[A-HJKMNPR-VX-Z]|CD|EF|FG|J[Ss]|Z[ABC]) ?(?:0?1|[02-9]|1[0-8])\b|[-+−±] ?\d*[.,]?\d")


class DrawingTolerances:
    def __init__(self, analysis: Analysis) -> None:
        self.mechanism, self.stated = (
            analysis.mechanism,
            analysis.parsed.design.drawing or DrawingSection.model_construct(),
        )
        self.metric = self.mechanism.units.length == "mm"
        self._usual = _USUAL[self.mechanism.units.length]
        # What a milling program cuts out of a shaped bore's corners by itself.
        shop = analysis.parsed.machining()
        milled = shop.tool_diameter and not (shop.laser or shop.bored)
        self.relief = rounded_up(RELIEF * (shop.cut_width + 2 * shop.stock), 3) if milled else 0.0
        # The keys whose usual values have been put on the sheet.
        self.assumed: dict[str, None] = {}

    def _mark(self, key: str, stated: object) -> str:
        if stated:
            return ""
        self.assumed[key] = None
        return USUAL

    def text(self, key: str) -> str:
        stated = getattr(self.stated, key)
        return f"{stated or self._usual[key]}{self._mark(f'[drawing] {key}', stated)}"

    def tolerance(self, key: str) -> float:
        return self.mechanism.tolerances.get(key) or float(str(self._usual[key]))

    def zone(self, key: str, times: int = 1) -> str:
        mark = self._mark(f"[tolerances] {key}", self.mechanism.tolerances.get(key))
        return plain(times * self.tolerance(key), self.mechanism.units.decimals + 1) + mark

    @property
    def finish(self) -> str:
        stated = self.stated.finish
        size = plain(stated or float(str(self._usual["finish"])), 3 if self.metric else 1)
        return f"Ra {size}{self._mark('[drawing] finish', stated)} {'µm' if self.metric else 'µin'}"

    def keyway(self, keyway: Keyway) -> tuple[str, str]:
        """Return the tolerances on the keyway's width and on its depth."""
        across, deep = seat_tolerances(keyway.width, keyway.standard, self.mechanism.units)
        return f"{self.stated.keyway_fit or across}{self._mark('[drawing] keyway_fit', self.stated.keyway_fit)}", deep

    @property
    def odd_fits(self) -> list[str]:
        """Those that are neither an ISO 286 class nor limits."""
        fits = {key: getattr(self.stated, key) for key in ("bore_fit", "keyway_fit", "timing_fit")}
        return [f'{key} = "{fit}"' for key, fit in fits.items() if fit and not _FIT.search(fit)]

    @property
    def first_angle(self) -> bool:
        return self.stated.projection == "first-angle" if self.stated.projection else self.metric

    @property
    def material(self) -> str:
        return self.stated.material or self.mechanism.material or ""
