"""A rung for Rockwell's Logix Designer that holds a cam and calculates its profile."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from camgeom.support.arrays import Floats

_CUBIC = "1"


def _real(value: float) -> str:
    return np.format_float_positional(np.float32(value + 0.0), trim="0")


def write_l5x(name: str, master: Floats, slave: Floats, slopes: tuple[float, float]) -> bytes:
    root = Element("RSLogix5000Content", SchemaRevision="1.0", SoftwareRevision="32.02", TargetType="Rung")
    root.attrib |= {"TargetCount": "1", "ContainsContext": "true", "ExportOptions": "References DecoratedData Context"}

    def context(parent: Element, kind: str, **attributes: str) -> Element:
        return SubElement(parent, kind, {"Use": "Context", **attributes})

    program = context(
        context(context(root, "Controller", Name="Controller"), "Programs"), "Program", Name="MainProgram"
    )
    tags, count = context(program, "Tags"), str(len(master))

    def tag(suffix: str, kind: str, **attributes: str) -> Element:
        named = {"Name": name + suffix, "TagType": "Base", "DataType": kind}
        return SubElement(tags, "Tag", named | attributes | {"ExternalAccess": "Read/Write"})

    data = SubElement(tag("", "CAM", Dimensions=count), "Data", Format="Decorated")
    array = SubElement(data, "Array", DataType="CAM", Dimensions=count)
    for index, point in enumerate(zip(master.tolist(), slave.tolist())):
        row = SubElement(SubElement(array, "Element", Index=f"[{index}]"), "Structure", DataType="CAM")
        for member, value in zip(("Master", "Slave"), point):
            SubElement(row, "DataValueMember", Name=member, DataType="REAL", Radix="Float", Value=_real(value))
        SubElement(row, "DataValueMember", Name="SegmentType", DataType="DINT", Radix="Decimal", Value=_CUBIC)
    tag("_Control", "MOTION_INSTRUCTION")
    tag("_Profile", "CAM_PROFILE", Dimensions=count)
    content = context(context(context(program, "Routines"), "Routine", Name="MainRoutine"), "RLLContent")
    operands = f"{name}_Control,{name}[0],{count},{_real(slopes[0])},{_real(slopes[1])},{name}_Profile[0]"
    SubElement(SubElement(content, "Rung", Use="Target", Number="0", Type="N"), "Text").text = f"MCCP({operands});"
    indent(root, "")
    # Logix keeps a rung's text in a CDATA section.
    text = re.sub(r"<Text>(.*)</Text>", r"<Text>\n<![CDATA[\1]]>\n</Text>", tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{text}\n'.replace("\n", "\r\n").encode()
