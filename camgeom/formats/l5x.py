"""Writing an L5X file for Rockwell's Logix Designer: a rung that holds a cam and calculates its profile."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from camgeom.support.arrays import Floats

# The SegmentType of a cam point from which the controller interpolates with a cubic.
_CUBIC = "1"


def _real(value: float) -> str:
    """Return `value` as a Logix REAL, which has single precision, with no exponent."""
    return np.format_float_positional(np.float32(value + 0.0), trim="0")


def _add_context(parent: Element, kind: str, **attributes: str) -> Element:
    """Add and return an element that is marked as the context of the imported rung."""
    return SubElement(parent, kind, {"Use": "Context", **attributes})


def _add_tag(tags: Element, name: str, data_type: str, **attributes: str) -> Element:
    """Add and return the declaration of a tag, which is Logix's word for a variable."""
    identity = {"Name": name, "TagType": "Base", "DataType": data_type}
    return SubElement(tags, "Tag", identity | attributes | {"ExternalAccess": "Read/Write"})


def _add_cam_array(tags: Element, name: str, master: Floats, slave: Floats) -> None:
    """Add the tag that holds the cam's points."""
    count = str(len(master))
    data = SubElement(_add_tag(tags, name, "CAM", Dimensions=count), "Data", Format="Decorated")
    array = SubElement(data, "Array", DataType="CAM", Dimensions=count)
    for index, point in enumerate(zip(master.tolist(), slave.tolist())):
        row = SubElement(SubElement(array, "Element", Index=f"[{index}]"), "Structure", DataType="CAM")
        for member, value in zip(("Master", "Slave"), point):
            SubElement(row, "DataValueMember", Name=member, DataType="REAL", Radix="Float", Value=_real(value))
        SubElement(row, "DataValueMember", Name="SegmentType", DataType="DINT", Radix="Decimal", Value=_CUBIC)


def write_l5x(name: str, master: Floats, slave: Floats, slopes: tuple[float, float]) -> bytes:
    """Return a rung whose MCCP instruction calculates a cam profile through the `master` and `slave` positions.

    `name` is the name of the cam's tag. `slopes` holds d(slave)/d(master) at the first point and at the last.
    """
    root = Element("RSLogix5000Content", SchemaRevision="1.0", SoftwareRevision="32.02", TargetType="Rung")
    root.attrib |= {"TargetCount": "1", "ContainsContext": "true", "ExportOptions": "References DecoratedData Context"}
    controller = _add_context(root, "Controller", Name="Controller")
    program = _add_context(_add_context(controller, "Programs"), "Program", Name="MainProgram")

    count = str(len(master))
    tags = _add_context(program, "Tags")
    _add_cam_array(tags, name, master, slave)
    _add_tag(tags, f"{name}_Control", "MOTION_INSTRUCTION")
    _add_tag(tags, f"{name}_Profile", "CAM_PROFILE", Dimensions=count)

    routine = _add_context(_add_context(program, "Routines"), "Routine", Name="MainRoutine")
    rung = SubElement(_add_context(routine, "RLLContent"), "Rung", Use="Target", Number="0", Type="N")
    operands = f"{name}_Control,{name}[0],{count},{_real(slopes[0])},{_real(slopes[1])},{name}_Profile[0]"
    SubElement(rung, "Text").text = f"MCCP({operands});"

    indent(root, "")
    # Logix keeps a rung's text in a CDATA section.
    text = re.sub(r"<Text>(.*)</Text>", r"<Text>\n<![CDATA[\1]]>\n</Text>", tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{text}\n'.replace("\n", "\r\n").encode()
