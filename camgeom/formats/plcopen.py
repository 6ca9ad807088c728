"""A function block in PLCopen XML that fills an MC_CAM_REF with a cam of fifth-order polynomials."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from camgeom.support.arrays import Floats
from camgeom.support.text import in_ascii
from camgeom.version import __version__

# A fixed date, so that the same design gives the same file.
_CREATED = "2000-01-01T00:00:00"


class CamLibrary(NamedTuple):
    """How a maker's motion library holds such a cam."""

    point_type: str
    # For the master, the slave, and its first and second derivative.
    members: tuple[str, str, str, str]
    # From a point's number and the count of points, its other members.
    others: Callable[[int, int], dict[str, str]]
    # From the masters, the members of the MC_CAM_REF.
    reference: Callable[[Floats], dict[str, str]]


def _real(value: float) -> str:
    """Structured Text wants a point before an exponent."""
    text = f"{value + 0.0:.15G}"
    return text if "." in text else text.replace("E", ".0E") if "E" in text else f"{text}.0"


TWINCAT = CamLibrary(
    "MC_MotionFunctionPoint",
    ("MasterPos", "SlavePos", "SlaveVelo", "SlaveAcc"),
    lambda number, count: {
        "PointIndex": str(number),
        "FunctionType": "MC_MotionFunctionType.MOTIONFUNCTYPE_POLYNOM5_MM",
        "PointType": "MC_MotionPointType.MOTIONPOINTTYPE_MOTION",
        "RelIndexNextPoint": str(int(number < count)),
    },
    lambda master: {
        "pArray": "ADR(Points)",
        "ArraySize": "SIZEOF(Points)",
        "TableType": "MC_TableType.MC_TABLETYPE_MOTIONFUNCTION",
        "NoOfRows": str(len(master)),
        "NoOfColumns": "1",
    },
)
CODESYS = CamLibrary(
    "SMC_CAMXYVA",
    ("dX", "dY", "dV", "dA"),
    lambda number, count: {},
    lambda master: {
        "byType": "3",
        "xStart": _real(master[0]),
        "xEnd": _real(master[-1]),
        "nElements": str(len(master)),
        "nTappets": "0",
        "pce": "ADR(Points)",
    },
)


def _comment(text: str) -> str:
    """With nothing that could end it, or start a pragma."""
    plain = in_ascii(text.replace("°", " degrees"))
    return f"// {re.sub('[^A-Za-z0-9.,_-]+', ' ', plain).strip()}"


def _statements(library: CamLibrary, rows: Floats) -> list[str]:
    lines = []
    for number, row in enumerate(rows.tolist(), 1):
        members = dict(zip(library.members, map(_real, row))) | library.others(number, len(rows))
        lines.append(" ".join(f"Points[{number}].{member} := {value};" for member, value in members.items()))
    return [*lines, *(f"CamTable.{member} := {value};" for member, value in library.reference(rows[:, 0]).items())]


def write_plcopen(library: CamLibrary, name: str, heading: Sequence[str], *columns: Floats) -> bytes:
    """The `columns` are the master, the slave, and its two derivatives per unit of the master."""

    def nested(parent: Element, path: str, **attributes: str) -> Element:
        *outer, last = path.split("/")
        for tag in outer:
            parent = SubElement(parent, tag)
        return SubElement(parent, last, attributes)

    rows, root = np.column_stack(columns), Element("project", xmlns="http://www.plcopen.org/xml/tc6_0200")
    maker = {"companyName": "", "productName": "camgeom", "productVersion": __version__}
    nested(root, "fileHeader", **maker, creationDateTime=_CREATED)
    coordinates = nested(nested(root, "contentHeader", name=name), "coordinateInfo")
    for language in ("fbd", "ld", "sfc"):
        nested(coordinates, f"{language}/scaling", x="1", y="1")
    nested(types := nested(root, "types"), "dataTypes")
    block = nested(types, "pous/pou", name=name, pouType="functionBlock")
    interface = nested(block, "interface")
    nested(nested(interface, "inOutVars/variable", name="CamTable"), "type/derived", name="MC_CAM_REF")
    array = nested(nested(interface, "localVars/variable", name="Points"), "type/array")
    nested(array, "dimension", lower="1", upper=str(len(rows)))
    nested(array, "baseType/derived", name=library.point_type)
    body = nested(block, "body/ST/xhtml", xmlns="http://www.w3.org/1999/xhtml")
    body.text = "\n".join([*map(_comment, heading), *_statements(library, rows)])
    nested(root, "instances/configurations")
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n'.replace("\n", "\r\n").encode()
