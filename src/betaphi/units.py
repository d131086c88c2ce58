"""Recognising units as labs spell them, and converting them. Pint is loaded only to convert."""

import math
import re
import unicodedata
from functools import cache
from typing import Any

from betaphi.errors import BetaphiError

# Pint's name, and the spellings of it, case-folded.
_SPELLINGS = {
    "mm": "mm millimetre millimetres millimeter millimeters",
    "cm": "cm",
    "m": "m metre metres meter meters",
    "um": "μm um",
    "inch": 'in inch inches " ′′',
    "ft": "ft foot feet",
    "N": "n newton newtons",
    "daN": "dan",
    "kN": "kn kilonewton kilonewtons",
    "MN": "mn",
    "kip": "kip kips k",
    "lbf": "lbf",
    "lb": "lb lbs pound pounds",
    "kgf": "kgf kp",
    "kg": "kg",
    "force_metric_ton": "tf tonnef tonneforce tonnesforce",
    "metric_ton": "t tonne tonnes",
    "Pa": "pa",
    "kPa": "kpa",
    "MPa": "mpa",
    "GPa": "gpa",
    "ksi": "ksi",
    "psi": "psi",
    "(1000*ksi)": "msi",
    "deg": "deg degree degrees ° o",
    "rad": "rad radian radians",
    "percent": "% percent pct",
    "ppm": "με microstrain ue",
    "(kN*m)": "knm",
    "(N*m)": "nm",
    "(N*mm)": "nmm",
    "(kN*mm)": "knmm",
    "(kN*cm)": "kncm",
    "(force_metric_ton*m)": "tfm tm",
    "(kip*inch)": "kipin",
    "(kip*ft)": "kipft",
}
_NAMES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()}
# A ton may be short, long or metric, so it is known as a unit only in order to be refused.
_AMBIGUOUS = ("ton", "tons", "tonf")
_LONGEST = 40
_US = re.compile(r"inch|ft|kip|lb|ksi|psi")
_SCALE = re.compile(r"(?:[x×*] ?)?(?:10 ?\^ ?(-?\d{1,2})|1e\+?(-?\d{1,2})|10([369])(?!\d)|(1000)(?!\d))[ *]*")
_TERM = re.compile(r"([^\d\s*/^.·⋅-]+)\.?(?:\^?(-?\d))? ?([*/.·⋅-]?) ?")


@cache
def expression(unit: str) -> str | None:
    """A unit in pint's terms; None if it is not one that we know."""
    if len(unit) > _LONGEST or unit.strip() == "mN":
        return None
    text = re.sub(r"[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", unit.strip())
    text = (
        unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("∕", "/").replace("**", "^")
    )
    text = re.sub(r"(tonnes?)[ _-]force", r"\1force", text)
    parts, position = ["1"], 0
    if scale := _SCALE.match(text):
        parts, position = [scale[4] or f"1e{scale[1] or scale[2] or scale[3]}"], scale.end()
    operator = "*"
    while position < len(text):
        term = _TERM.match(text, position)
        if not term or term[1] not in _NAMES:
            return None
        parts.append(f"{operator}{_NAMES[term[1]]}**{term[2] or 1}")
        operator, position = "/" if term[3] == "/" else "*", term.end()
    return "".join(parts) if text and not text.endswith(("/", "*", "-")) else None


def is_unit(text: str) -> bool:
    return expression(text) is not None or text.casefold() in _AMBIGUOUS


def is_us_customary(unit: str) -> bool:
    return bool(_US.search(expression(unit) or ""))


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def conversion(unit: str, target: str) -> float | None:
    """What a value in `unit` is multiplied by to be in `target`; None if it cannot be."""
    if not unit or unit == target:
        return 1.0
    ours, theirs = expression(unit), expression(target) if target else "1"
    if (
        ours is None
        or theirs is None
        or (("deg" in ours or "rad" in ours) != ("deg" in theirs or "rad" in theirs))
    ):
        return None
    if ours == theirs:
        return 1.0
    try:
        found = _ratio(ours, theirs)
    except ArithmeticError:
        return None
    return found if found and math.isfinite(found) else None


def _ratio(ours: str, theirs: str) -> float | None:
    registry = _registry()
    ratio = registry.Quantity(registry(ours)) / registry.Quantity(registry(theirs))
    # Labs give a force in kg, lb or tonnes, and mean its weight.
    for quantity in (
        (ratio, ratio * registry.standard_gravity) if re.search(r"\*(kg|lb|metric_ton)\*", ours) else (ratio,)
    ):
        if quantity.dimensionless:
            return float(quantity.to("dimensionless").magnitude)
    return None


def factor(unit: str, target: str, place: str, error: type[BetaphiError] = BetaphiError) -> float:
    found = conversion(unit, target)
    if found is None:
        raise error(refusal(unit, target), place=place, mend="Check the unit, and which field this is.")
    return found


def refusal(unit: str, target: str) -> str:
    if unit.casefold() in _AMBIGUOUS:
        return f"'{unit}' could be a short, long or metric ton: write tf for tonne-force, or convert to kip"
    return f"'{unit}' cannot be converted to {target or 'a plain number'}"


def split_header(header: str) -> tuple[str, str]:
    """A header's name and unit, from `t (in)`, `Pt [kN]`, `t_mm`, `t, mm`, `t / mm`, `t in mm` or `t mm`."""
    for found in reversed(list(re.finditer(r"[(\[{（] ?(?:in )?([^()\[\]{}（）]*?) ?[)\]}）]", header))):
        if is_unit(found[1]) or found[1] in ("", "-", "–"):
            name = f"{header[: found.start()]} {header[found.end() :]}".strip(" ,/_")
            return name, found[1] if is_unit(found[1]) else ""
    for found in re.finditer(r" in |, ?| ?/ ?|[ _]", header):
        if len(header) - found.end() > _LONGEST:
            continue
        name, unit = header[: found.start()], header[found.end() :]
        # The t of h/t and the n of P_n are symbols. Only a capital N, or m, stands alone as a unit.
        if name and is_unit(unit) and (len(unit) > 1 or unit in "N%°" or (unit == "m" and found[0] != "_")):
            return name, unit
    return header, ""


def in_cell(cell: str) -> str | None:
    """The unit in a cell of a row of units: "" for a dash, and None if it is no unit."""
    text = cell.strip("()[]{} ")
    return (
        text if is_unit(text) else "" if text in ("", "-", "–", "—", "/") or cell in ("[1]", "(1)") else None
    )
