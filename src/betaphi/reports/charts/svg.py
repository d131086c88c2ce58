"""Vega's SVG made several times smaller, with no visible change."""

import hashlib
import re
from itertools import groupby
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

_SVG, _XLINK = "http://www.w3.org/2000/svg", "http://www.w3.org/1999/xlink"
_IDLE = re.compile(r"class|role|aria-.*|pointer-events")
_DEFAULTS = {
    ("opacity", "1"),
    ("transform", "translate(0,0)"),
    ("text-anchor", "start"),
    ("font-weight", "normal"),
}
_GEOMETRY = ("d", "transform", "x", "y", "x2", "y2")
_INHERITED = ("fill", "stroke", "stroke-width", "stroke-opacity", "font-family", "font-size", "text-anchor")
_MOVE = re.compile(r"translate\(([-\d.]+),([-\d.]+)\)")
_NAMED = re.compile(r'(?:(?<= id=")|(?<=="url\(#))(?:gradient_|clip)\d+(?=[^<>]*>)')
_FEWEST_SHARED = 4


def compact(svg: str) -> str:
    # Several charts share a page, so the names within each are its own. Vega's depend on what it drew before.
    prefix = "s" + hashlib.sha256(_NAMED.sub("", svg).encode("utf-8")).hexdigest()[:6]
    names = list(dict.fromkeys(_NAMED.findall(svg)))
    svg = _NAMED.sub(lambda found: f"{prefix}-{names.index(found[0])}", svg)
    root = ElementTree.fromstring(re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", svg))
    shapes: dict[str, str] = {}
    _tidy(root)
    for group in list(root.iter("g")):
        group[:] = _shared_styles(_shared_shapes(list(group), shapes, prefix))
    definitions = SubElement(root, "defs")
    for outline, name in shapes.items():
        SubElement(definitions, "path", id=name, d=outline)
    root.attrib = {"xmlns": _SVG, "xmlns:xlink": _XLINK} | root.attrib
    return ElementTree.tostring(root, encoding="unicode").replace('" />', '"/>')


def _rounded(text: str, places: int) -> str:
    return re.sub(
        r"\d+\.\d+(e-\d+)?", lambda found: f"{float(found[0]):.{places}f}".rstrip("0").rstrip("."), text
    )


def _tidy(element: Element) -> None:
    """Drop what draws nothing, and digits that no printer could show."""
    element.tag = element.tag.removeprefix(f"{{{_SVG}}}")
    given = element.attrib
    element.attrib = {
        name: _rounded(value, 2) if name in _GEOMETRY else value
        for name, value in given.items()
        if not _IDLE.fullmatch(name) and (name, value) not in _DEFAULTS
    }
    kept: list[Element] = []
    for child in element:
        hidden = child.get("display") == "none" or child.get("d") in ("", "M0,0h0v0h0Z")
        _tidy(child)
        if child.tag == "g" and not child.attrib:
            kept += child
        elif not hidden and (len(child) or child.tag != "g"):
            kept.append(child)
    element[:] = kept


def _shared_shapes(children: list[Element], shapes: dict[str, str], prefix: str) -> list[Element]:
    """The points of a scatter plot, each as a use of one outline."""
    moved = [(each, _MOVE.fullmatch(each.get("transform", ""))) for each in children if each.tag == "path"]
    points = [(each, move) for each, move in moved if move]
    for point, move in points if len(points) >= _FEWEST_SHARED else ():
        name = shapes.setdefault(point.attrib.pop("d"), f"{prefix}{len(shapes):x}")
        del point.attrib["transform"]
        if (
            "opacity" in point.attrib and "fill" not in point.attrib
        ):  # This needs no layer of its own in a PDF.
            point.set("stroke-opacity", point.attrib.pop("opacity"))
        point.tag = "use"
        point.attrib |= {"xlink:href": f"#{name}", "x": _rounded(move[1], 1), "y": _rounded(move[2], 1)}
    return children


def _shared_styles(children: list[Element]) -> list[Element]:
    """Neighbours of one style, in a group that states it once."""
    found: list[Element] = []
    for style, run in groupby(
        children, lambda each: {key: each.attrib[key] for key in _INHERITED if key in each.attrib}
    ):
        members = list(run)
        if style and len(members) > 1:
            group = Element("g", style)
            for each in members:
                each.attrib = {key: value for key, value in each.attrib.items() if key not in style}
            group.extend(members)
            members = [group]
        found += members
    return found
