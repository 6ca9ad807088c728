"""Write the frame of a cut file: an empty R2000 drawing from ezdxf, with gaps for what a cam fills in."""

import io
import re
from pathlib import Path

from camgeom.formats.dxf import new_document, repeatable
from camgeom.units import MILLIMETRES

_NUMBERS = {"left": 101.5, "bottom": 102.5, "right": 103.5, "top": 104.5, "x": 105.5, "y": 106.5, "height": 107.5}
_AFTER = {
    r"\$HANDSEED\n  5\n": "handle",
    r"\$MEASUREMENT\n 70\n": "metric",
    r"\$INSUNITS\n 70\n": "unit",
    r"TABLE\n  2\nLAYER\n(?:.*\n){6} 70\n": "layer_count",
}


def frame() -> str:
    with repeatable():
        document, stream = new_document(MILLIMETRES, "R2000"), io.StringIO()
        left, bottom, right, top, x, y, height = _NUMBERS.values()
        document.modelspace().dxf.extmin, document.modelspace().dxf.extmax = (left, bottom, 0), (right, top, 0)
        document.set_modelspace_vport(height, (x, y))
        document.write(stream)
    text = stream.getvalue()
    for name, number in _NUMBERS.items():
        text = text.replace(f"\n{number}\n", f"\n<{name}>\n")
    for before, name in _AFTER.items():
        text = re.sub(rf"({before}).*", rf"\1<{name}>", text)
    text = re.sub(r"(?s)(<layer_count>.*?)(  0\nENDTAB)", r"\1<layers>\2", text, count=1)
    return text.replace("ENTITIES\n", "ENTITIES\n<entities>")


if __name__ == "__main__":
    (Path(__file__).parents[1] / "camgeom" / "formats" / "cut_frame.txt").write_text(frame(), "ascii", newline="\n")
