"""Recognising units as labs spell them, and converting them. Pint is loaded only to convert."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

from betaphi.corrections import corrected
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
    "force_long_ton": "longton ltf",
    "force_short_ton": "shortton stf",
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
_BARE_TON = re.compile(r"(?i)(?<![a-z_])ton[sf]?(?![a-z_])")
_TONS = {"long": "longton", "uk": "longton", "short": "shortton", "us": "shortton", "metric": "tonne"}
_TON = re.compile(rf"(?:force[ _])?({'|'.join(_TONS)})[ _-]?ton(?:ne)?s?(?:[ _-]?force|f(?!t))?")
_LONGEST = 40
_US = re.compile(r"inch|ft|kip|lb|ksi|psi|(long|short)_ton")
_SCALE = re.compile(r"(?:[x×*] ?)?(?:10 ?\^ ?(-?\d{1,2})|1e\+?(-?\d{1,2})|10([369])(?!\d)|(1000)(?!\d))[ *]*")
_TERM = re.compile(r"([^\d\s*/^.·⋅-]+)\.?(?:\^?(-?\d))? ?([*/.·⋅-]?) ?")
_MULTIPLE = re.compile(r"(\d{1,9}(?:\.\d{1,12})?(?:e-?\d)?) ?\*? ?(?=[^\d.^x×*])")
_own: ContextVar[tuple[tuple[str, str], ...]] = ContextVar("spellings", default=())


@contextmanager
def spelt(spellings: Mapping[str, str]) -> Iterator[None]:
    """Read these spellings of a user's own as the units that they stand for.

    A meaning that is no unit names a quantity, and its spelling a multiple of that, which the caller works out.
    """
    token = _own.set(tuple(spellings.items()))
    try:
        yield
    finally:
        _own.reset(token)


def own_spellings() -> tuple[tuple[str, str], ...]:
    return _own.get()


def meaning(spelling: str) -> str | None:
    """What the user says that a spelling stands for."""
    own, text = dict(_own.get()), spelling.strip()
    return own.get(text) or next((own[each] for each in own if each.casefold() == text.casefold()), None)


def multiple_of(spelling: str) -> str | None:
    """The quantity that a user's spelling is a multiple of, as a length may be of the depth."""
    found = meaning(spelling) if _own.get() else None
    return found if found and _meant(found) is None else None


def has_multiples() -> bool:
    return any(multiple_of(spelling) for spelling, _ in _own.get())


def is_respelt(unit: str) -> bool:
    """Whether it takes a spelling of the user's own to read this unit."""
    return multiple_of(unit) is not None or expression(unit) != _expression(unit)


def _meant(text: str) -> str | None:
    """The meaning of a user's spelling may start with any number, as in 2240 lbf."""
    found = _MULTIPLE.match(text)
    if found and (rest := _expression(text[found.end() :])):
        return f"{found[1]}*{rest}"
    return _expression(text)


def expression(unit: str) -> str | None:
    """A unit in pint's terms; None if it is not one that we know."""
    if _own.get() and (found := meaning(unit)):
        return _meant(found)
    found = _expression(unit, _own.get())
    return (
        None if found and re.search("(long|short)_ton", found) and not corrected("unit-spellings") else found
    )


@cache
def _expression(unit: str, own: tuple[tuple[str, str], ...] = ()) -> str | None:
    if len(unit) > _LONGEST or unit.strip() == "mN":
        return None
    text = re.sub(r"[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", unit.strip())
    text = (
        unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("∕", "/").replace("**", "^")
    )
    text = re.sub(r"\d", lambda digit: str(int(digit[0])), text)  # pint reads no other script's digits
    text = re.sub(r"(tonnes?)[ _-]force", r"\1force", _TON.sub(lambda found: _TONS[found[1]], text))
    names = _NAMES | {each.casefold(): f"({meant})" for each, said in own if (meant := _meant(said))}
    parts, position = ["1"], 0
    if scale := _SCALE.match(text):
        parts, position = [scale[4] or f"1e{scale[1] or scale[2] or scale[3]}"], scale.end()
    operator = "*"
    while position < len(text):
        term = _TERM.match(text, position)
        if not term or term[1] not in names:
            return None
        parts.append(f"{operator}{names[term[1]]}**{term[2] or 1}")
        operator, position = "/" if term[3] == "/" else "*", term.end()
    return "".join(parts) if text and not text.endswith(("/", "*", "-")) else None


def is_known(text: str) -> bool:
    return expression(text) is not None or multiple_of(text) is not None


def is_unit(text: str) -> bool:
    return is_known(text) or bare_ton(text) is not None


def bare_ton(unit: str) -> str | None:
    """The word of a unit that does not say which ton it is."""
    found = _BARE_TON.search(unit) if len(unit) <= _LONGEST else None
    return found[0] if found and not is_known(unit) and expression(_BARE_TON.sub("tf", unit)) else None


def is_us_customary(unit: str) -> bool:
    return bool(_US.search(expression(unit) or ""))


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def conversion(unit: str, target: str) -> float | None:
    """What a value in `unit` is multiplied by to be in `target`; None if it cannot be."""
    if not unit or unit == target or multiple_of(unit):
        return 1.0
    return _between(expression(unit), expression(target) if target else "1")


@cache
def _between(ours: str | None, theirs: str | None) -> float | None:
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
        raise error(refusal(unit, target), place=place, mend=remedy(unit, target))
    return found


def refusal(unit: str, target: str) -> str:
    if bare_ton(unit):
        return f"'{unit}' could be a short, long or metric ton"
    if not is_known(unit):
        return f"'{unit}' is not a known unit"
    return f"'{unit}' cannot be converted to {target or 'a plain number'}"


def remedy(unit: str, target: str) -> str:
    """How to mend a unit that cannot be converted."""
    if ton := bare_ton(unit):
        return f"Say which, with --unit '{ton}=short ton', '{ton}=long ton' or '{ton}=tf'."
    if is_known(unit):
        return "Check the unit, and which field this is."
    such = {"MPa": "kgf/cm^2 or psi", "kN": "tf or long ton"}.get(
        target, "inch, or a field that it is a multiple of"
    )
    return f"Say what it is, with --unit '{unit}=UNIT'. UNIT may be, say, {such}."


def split_header(header: str) -> tuple[str, str]:
    """As `split_ending`, but also with a symbol before the unit, `Thickness t/mm`, or a remark after it, `P_kips (peak)`."""
    name, unit = split_ending(header)
    if unit:
        found = re.fullmatch(r"([A-Za-z])(?: ?/ ?| in | )(.+)", unit)
        if (
            found
            and is_unit(found[2])
            and not re.fullmatch(r"(?i)n[ /]+[cm]?m|[tm][ /]+m|k[ /]+(in|ft)|.*[2²]", unit)
        ):
            return f"{name} {found[1]}", found[2]
        return name, unit
    if len(header) > 5 * _LONGEST:
        return name, unit
    if remark := re.fullmatch(r"(.+?) ?([(\[][^()\[\]]*[)\]])", header):
        stem, unit = split_header(remark[1])
        if unit:
            return f"{stem} {remark[2]}", unit
    # Amid other words, a short unit is more likely a symbol or a word: in, lb, tf, Mn.
    for word in re.finditer(r"(?:(?<=[ _,;(\[])in |(?<=[ _,;(\[]))([^ _,;()\[\]]+)", header):
        bracketed = header[word.start() - 1] in "([" and header[word.end() : word.end() + 1] in (",", ";")
        plain = re.fullmatch(
            r"(?i)[mc]m|kn|[kmg]pa|[kp]si|kips?|lb[sf]|kgf|knm|tonnes?|inch(es)?|k?n/mm\^?[2²]", word[1]
        )
        listed = bracketed or re.fullmatch(r".*[(\[].*[,;] ?", header[: word.start()])
        if (plain or (listed and word[1] not in "tnoKM")) and is_unit(word[1]):
            rest = f"{header[: word.start()].rstrip(' _,;')} {header[word.end() :].lstrip(' _,;-')}"
            return re.sub(r"(?<=[(\[]) | (?=[)\]])", "", rest).strip(), word[1]
    return name, unit


def split_ending(header: str) -> tuple[str, str]:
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
