"""What an XLSX file says that its values alone do not: errors, uncalculated formulas, hidden rows, superscripts."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from betaphi.tables.grid import check_size

_CELL = re.compile(rb'<(?:\w+:)?c\b([^>]*?)\br="([A-Z]+)([0-9]+)"([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_RAISED = str.maketrans("0123456789-abcdefgh", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻ᵃᵇᶜᵈᵉᶠᵍʰ")


@dataclass
class Scan:
    faults: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column, from 0
    hidden: list[int] = field(default_factory=list)
    raised: dict[str, str] = field(
        default_factory=dict
    )  # text as it loads, to the same with its superscripts
    formats: list[str] = field(default_factory=list)
    struck: bool = False


def scan(archive: zipfile.ZipFile, title: str, place: str) -> Scan:
    """It also refuses a sheet that is too large, before that is loaded."""
    found, height, width = Scan(raised=_superscripts(archive)), 0, 0
    zeros, calculated = [], b'fullCalcOnLoad="1"' not in archive.read("xl/workbook.xml")
    for chunk in _chunks(archive, _part(archive, title)):
        rows = re.findall(rb'<(?:\w+:)?row\b[^>]*hidden="(?:1|true)"[^>]*>', chunk)
        found.hidden += [int(number) for row in rows for number in re.findall(rb'\br="(\d+)"', row)]
        for before, letters, digits, after, body in _CELL.findall(chunk):
            column = 0
            for letter in letters:
                column = column * 26 + letter - 64
            height, width, cell = max(height, int(digits)), max(width, column), (int(digits) - 1, column - 1)
            value = (
                re.search(rb"<(?:\w+:)?v>([^<]+)<", body)
                if b"f" in body or b't="e"' in before + after
                else None
            )
            if b't="e"' in before + after:
                found.faults[cell] = value[1].decode() if value else "#ERROR"
            elif re.match(rb"<(\w+:)?f\b", body):
                if value and value[1] == b"0":
                    zeros.append(cell)
                elif value or b't="str"' in before + after:
                    calculated = True
                else:
                    found.faults[cell] = "#UNCALCULATED"
        check_size(height, width, place)
    # A program that writes formulas without working them out saves 0 for each, and asks for a calculation.
    found.faults |= {} if calculated else dict.fromkeys(zeros, "#UNCALCULATED")
    styles = (
        archive.read("xl/styles.xml").decode(errors="replace")
        if "xl/styles.xml" in archive.namelist()
        else ""
    )
    found.formats = re.findall(r'formatCode="([^"]*)"', styles)
    found.struck = bool(re.search(r'<(?:\w+:)?strike(?! val="(?:0|false)")', styles))
    return found


def _superscripts(archive: zipfile.ZipFile) -> dict[str, str]:
    """5.1 with a raised 2 loads as 5.12."""
    content = archive.read("xl/sharedStrings.xml") if "xl/sharedStrings.xml" in archive.namelist() else b""
    found = {}
    for item in ElementTree.fromstring(content) if b"superscript" in content else ():
        runs = [
            (run.findtext("{*}t") or "", run.find(".//{*}vertAlign[@val='superscript']") is not None)
            for run in item.iterfind("{*}r")
        ]
        if any(raised for _, raised in runs):
            found["".join(text for text, _ in runs)] = "".join(
                text.translate(_RAISED) if raised else text for text, raised in runs
            )
    return found


def _part(archive: zipfile.ZipFile, title: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    (key,) = (
        value
        for each in sheets
        if each.get("name") == title
        for name, value in each.items()
        if name.endswith("}id")
    )
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _chunks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(part) as stream:
        while block := stream.read(1 << 22):
            whole, _, rest = (rest + block).rpartition(b"row>")
            yield whole
    yield rest
