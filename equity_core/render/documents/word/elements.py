"""The parts of Word's XML that python-docx has no method for. Lengths are in points."""

from typing import Any

from docx.oxml import OxmlElement
from docx.oxml.ns import qn


def element(tag: str, *children: Any, **attributes: object) -> Any:
    made = OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(value) for name, value in attributes.items()})
    made.extend(children)
    return made


def border(side: str, colour: str, width: float, space: int = 0) -> Any:
    return element(side, val="single", sz=round(8 * width), space=space, color=colour.lstrip("#"))


def shading(colour: str) -> Any:
    return element("shd", val="clear", color="auto", fill=colour.lstrip("#"))


def twips(points: float) -> int:
    return round(20 * points)
