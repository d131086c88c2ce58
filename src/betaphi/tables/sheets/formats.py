"""A spreadsheet's number formats: the label that one makes of a value, and the unit and scale that it gives a number."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from betaphi import units

# By their numbers in ECMA-376. The short date is left out: how it shows depends on the reader's computer.
BUILT_IN = {1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%", 11: "0.00E+00", 12: "# ?/?"}
BUILT_IN |= {
    13: "# ??/??",
    14: "",
    15: "d-mmm-yy",
    16: "d-mmm",
    17: "mmm-yy",
    20: "h:mm",
    22: "",
    45: "mm:ss",
}
_TOKEN = re.compile(r'(?is)"[^"]*"|\[[^\]]*\]|[\\_*].|general|e[+-]|y+|m+|d+|h+|s+|.')
_DIGITS = ("0", "#", "?")
_MONTHS = "January February March April May June July August September October November December"
_LONGEST = 255


@dataclass(frozen=True)
class Scale:
    """A cell shows its value times 10 ** `power`, followed by `unit`."""

    unit: str = ""
    power: int = 0


@lru_cache(maxsize=1024)
def _tokens(code: str) -> tuple[str, ...]:
    """Of the section for positive numbers; none for a format with conditions, which is taken as General."""
    tokens = _TOKEN.findall(code) if len(code) <= _LONGEST else []
    if any(re.match(r"(?i)\[([<>=]|[hms]+\])", token) for token in tokens):
        return ()
    first = tokens[: tokens.index(";")] if ";" in tokens else tokens
    return tuple(token for token in first if token[0] not in "[_*")


def _literal(tokens: tuple[str, ...]) -> str:
    return "".join(token[1:-1] if token[0] == '"' else token.removeprefix("\\") for token in tokens)


def _parts(code: str) -> tuple[str, tuple[str, ...], int, str]:
    """The text before the digits, the digits, the power of ten by which they are scaled, and the text after."""
    tokens = _tokens(code)
    places = [n for n, token in enumerate(tokens) if token in _DIGITS or token.lower() == "general"]
    if not places:
        return "", (), 0, ""
    start = places[0] - (tokens[: places[0]][-1:] == (".",))
    after = tokens[places[-1] + 1 :]
    thousands = next((n for n, token in enumerate(after) if token != ","), len(after))
    power = 2 * tokens.count("%") - 3 * thousands
    return _literal(tokens[:start]), tokens[start : places[-1] + 1], power, _literal(after[thousands:])


def scale_of(code: str) -> Scale:
    _, digits, power, after = _parts(code)
    if "%" in _tokens(code) or power < -9:
        return Scale("%", power) if digits and power == 2 else Scale()
    unit = units.in_cell(after.strip()) if after.strip() != "k" else None
    # In 3.1k or 3.1 million the word undoes the scale.
    return Scale() if unit is None else Scale(unit, power)


def label(value: str, code: str) -> str:
    """A stored number or date as its format shows it. A number that it would round stays whole."""
    if re.match(r"\d{4}-\d\d-|\d\d:", value):
        with suppress(ValueError):
            return (
                _date(datetime.fromisoformat(f"2000-01-01 {value}" if value[2] == ":" else value), code)
                or value
            )
    before, digits, power, after = _parts(code)
    if not digits or not re.fullmatch(r"\d{1,15}(\.\d+)?", value):
        return value
    shown = _number(Decimal(value).scaleb(power), digits)
    return f"{before}{shown}{after}".strip() if shown else value


def _number(number: Decimal, tokens: tuple[str, ...]) -> str:
    pattern = "".join(tokens)
    if pattern.lower() == "general":
        return f"{number:f}"
    if found := re.fullmatch(r"(?i)[0#]+\.?(0*)e[+-]0+", pattern):
        text = f"{float(number):.{len(found[1])}E}"
        return text if Decimal(text) == number else ""
    if found := re.fullmatch(r"([0#?]+\\? )?[#?]+/([#?]{1,4})", pattern):
        near = Fraction(number).limit_denominator(10 ** len(found[2]) - 1)
        units_, rest = divmod(near, 1) if found[1] else (0, near)
        text = f"{units_ or ''} {rest or ''}".strip()
        return text if abs(near - Fraction(number)) < 1e-12 else ""
    whole, _, fraction = f"{number:f}".partition(".")
    point = tokens.index(".") if "." in tokens else len(tokens)
    left, right = [token for token in tokens[:point] if token != ","], tokens[point + 1 :]
    if len(fraction := fraction.rstrip("0")) > sum(token in _DIGITS for token in right):
        return ""
    text, spare = "", list(whole.lstrip("0"))
    for token in reversed(left):
        digit = (spare.pop() if spare else "0" * (token == "0")) if token in _DIGITS else _literal((token,))
        text = digit + text
    fraction = fraction.ljust(right.count("0"), "0")
    return "".join(spare) + text + (f".{fraction}" if fraction else "")


def _date(when: datetime, code: str) -> str:
    tokens, text = _tokens(code), ""
    kinds = [(n, token[0].lower()) for n, token in enumerate(tokens) if token[0].lower() in "ymdhs"]
    if not kinds or re.search(r"(?i)a/?m?/p|ddd", code):
        return ""
    # An m that follows the hour, or comes before the second, is the minute.
    order = ["", *(kind for _, kind in kinds), ""]
    minutes = {n for place, (n, _) in enumerate(kinds) if order[place] == "h" or order[place + 2] == "s"}
    for n, token in enumerate(tokens):
        kind, size = token[0].lower(), len(token)
        values = {
            "d": when.day,
            "h": when.hour,
            "s": when.second,
            "m": when.minute if n in minutes else when.month,
        }
        if kind == "y":
            text += f"{when.year:04}"[-4 if size > 2 else -2 :]
        elif kind == "m" and size > 2:
            text += _MONTHS.split()[when.month - 1][: {3: 3, 5: 1}.get(size)]
        else:
            text += f"{values[kind]:0{min(size, 2)}}" if kind in values else _literal((token,))
    return text.strip()
