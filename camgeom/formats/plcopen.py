"""Writing PLCopen XML: a function block that fills an MC_CAM_REF with a cam of fifth-order polynomials."""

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
    """How one vendor's motion library stores a cam of fifth-order polynomials."""

    # The name of the structure that holds one point of the cam.
    point_type: str
    # The names of that structure's members for the master, the slave, and the slave's first and second derivatives.
    value_members: tuple[str, str, str, str]
    # A function that returns a point's other members, given its number (from 1) and the number of points.
    other_members: Callable[[int, int], dict[str, str]]
    # A function that returns the members of the MC_CAM_REF, given the master positions.
    cam_ref_members: Callable[[Floats], dict[str, str]]


def _real(value: float) -> str:
    """Return `value` as a real literal of Structured Text, which needs a decimal point even before an exponent."""
    text = f"{value + 0.0:.15G}"
    if "." in text:
        return text
    return text.replace("E", ".0E") if "E" in text else f"{text}.0"


TWINCAT = CamLibrary(
    point_type="MC_MotionFunctionPoint",
    value_members=("MasterPos", "SlavePos", "SlaveVelo", "SlaveAcc"),
    other_members=lambda number, count: {
        "PointIndex": str(number),
        "FunctionType": "MC_MotionFunctionType.MOTIONFUNCTYPE_POLYNOM5_MM",
        "PointType": "MC_MotionPointType.MOTIONPOINTTYPE_MOTION",
        "RelIndexNextPoint": "1" if number < count else "0",
    },
    cam_ref_members=lambda master: {
        "pArray": "ADR(Points)",
        "ArraySize": "SIZEOF(Points)",
        "TableType": "MC_TableType.MC_TABLETYPE_MOTIONFUNCTION",
        "NoOfRows": str(len(master)),
        "NoOfColumns": "1",
    },
)
CODESYS = CamLibrary(
    point_type="SMC_CAMXYVA",
    value_members=("dX", "dY", "dV", "dA"),
    other_members=lambda number, count: {},
    cam_ref_members=lambda master: {
        "byType": "3",
        "xStart": _real(master[0]),
        "xEnd": _real(master[-1]),
        "nElements": str(len(master)),
        "nTappets": "0",
        "pce": "ADR(Points)",
    },
)


def _comment(text: str) -> str:
    """Return `text` as a one-line comment, without any character that could end the comment or start a pragma."""
    plain = in_ascii(text.replace("°", " degrees"))
    return f"// {re.sub('[^A-Za-z0-9.,_-]+', ' ', plain).strip()}"


def _statements(library: CamLibrary, rows: Floats) -> list[str]:
    """Return the lines of Structured Text that fill the array of points, and then the MC_CAM_REF."""
    lines = []
    for number, row in enumerate(rows.tolist(), 1):
        members = dict(zip(library.value_members, map(_real, row))) | library.other_members(number, len(rows))
        lines.append(" ".join(f"Points[{number}].{member} := {value};" for member, value in members.items()))
    cam_ref = library.cam_ref_members(rows[:, 0])
    return [*lines, *(f"CamTable.{member} := {value};" for member, value in cam_ref.items())]


def _add_nested(parent: Element, path: str, **attributes: str) -> Element:
    """Add a nested element for each name in a `path` such as "a/b". Return the innermost, which gets `attributes`."""
    *outer, innermost = path.split("/")
    for tag in outer:
        parent = SubElement(parent, tag)
    return SubElement(parent, innermost, attributes)


def write_plcopen(library: CamLibrary, name: str, heading: Sequence[str], *columns: Floats) -> bytes:
    """Return a project with one function block, called `name`, whose code opens with `heading` as comments.

    The `columns` are the master, the slave, and the slave's first and second derivatives with respect to the master.
    """
    rows = np.column_stack(columns)
    root = Element("project", xmlns="http://www.plcopen.org/xml/tc6_0200")
    product = {"companyName": "", "productName": "camgeom", "productVersion": __version__}
    _add_nested(root, "fileHeader", **product, creationDateTime=_CREATED)
    coordinates = _add_nested(_add_nested(root, "contentHeader", name=name), "coordinateInfo")
    for language in ("fbd", "ld", "sfc"):
        _add_nested(coordinates, f"{language}/scaling", x="1", y="1")

    types = _add_nested(root, "types")
    _add_nested(types, "dataTypes")
    block = _add_nested(types, "pous/pou", name=name, pouType="functionBlock")
    interface = _add_nested(block, "interface")
    cam_table = _add_nested(interface, "inOutVars/variable", name="CamTable")
    _add_nested(cam_table, "type/derived", name="MC_CAM_REF")
    points = _add_nested(interface, "localVars/variable", name="Points")
    array = _add_nested(points, "type/array")
    _add_nested(array, "dimension", lower="1", upper=str(len(rows)))
    _add_nested(array, "baseType/derived", name=library.point_type)
    body = _add_nested(block, "body/ST/xhtml", xmlns="http://www.w3.org/1999/xhtml")
    body.text = "\n".join([*map(_comment, heading), *_statements(library, rows)])

    _add_nested(root, "instances/configurations")
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n'.replace("\n", "\r\n").encode()
