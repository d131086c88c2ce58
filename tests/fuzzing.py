"""Formulas, cells, tables and curves for test_fuzz.py: valid ones, all synthetic, and ways to spoil them."""

import copy
import datetime
import io
import json
import math

import polars as pl
import xlsxwriter
from hypothesis import strategies as st

from betaphi.formulas.parse import FUNCTIONS

one = st.sampled_from


def words(text):
    return text.split("|")


def joined(pieces, most):
    return st.lists(pieces, min_size=1, max_size=most).map("".join)


def _arithmetic(inner):
    test = st.one_of(
        st.builds("{} {} {}".format, inner, one(words("<|<=|>|>=|==|!=")), inner),
        st.builds("{} < {} <= {} or not b".format, inner, inner, inner),
        st.builds("{} in [{}, 2] and s != 'x'".format, inner, inner),
        st.builds("given({})".format, inner),
        one(words("b|true|s in ['x', '']|first(s, 'y') == 'y'|b == false|('x' if b else s) == s|'a' == 'a'")),
    )
    return st.one_of(
        st.builds("({} {} {})".format, inner, one(words("+|-|*|/|**")), inner),
        st.builds("({} if {} else {})".format, inner, test, inner),
        st.builds("{}({})".format, one(words("-|sqrt|abs|exp|ln|log10|sin|cos|tan|floor")), inner),
        st.builds("{}({}, {}, {})".format, one(words("min|max|first|clamp")), inner, inner, inner),
    )


_TOKENS = one(
    [*FUNCTIONS, *words("(|)|[|]|,|'|\"|`|\\|#|.|=|-|**| if | else | in |not |x|s|f'{|\0|\ud800|é|1j|0x|9")]
)
_SOUND = st.recursive(one(words("x|y|`x`|x|y|0|1|2|0.5|-1|1e308|1e-308|pi")), _arithmetic, max_leaves=12)


@st.composite
def spliced(draw, texts, pieces, most=3):
    """Text or bytes, with some stretches replaced."""
    text = draw(texts)
    for _ in range(draw(st.integers(1, most))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(pieces) + text[at + draw(one([0, 0, 1, 5, 10_000])) :]
    return text


def repeated(pieces, *times):
    return st.builds(lambda text, n: text * n, pieces, one(times))


FORMULAS = st.one_of(
    _SOUND,
    spliced(_SOUND, _TOKENS | repeated(joined(_TOKENS, 2), 99, 4000)),
    st.builds(
        lambda wrap, n, core: wrap[0] * n + core + wrap[1] * n,
        one(
            [
                ("-", ""),
                ("", "/x"),
                ("", "**y"),
                ("min(1,", ")"),
                ("1 if b else ", ""),
                ("(1 if 0<", "<2 else 0)"),
            ]
        ),
        one([2, 30, 48, 95, 300]),
        _SOUND,
    ),
)

_BITS = one(
    words(
        '0|1|12|000|1,234|3.5|.|,|\'| |-|−|e|E+|e308|e-999|x10^|×10⁻³|²|^|^9|^0|^-9|*|/|(|)|[|{|_|%|°|a|ᵃ|†|="|"'
    )
    + words(
        "mm|in|kN|ksi|kg|t|ton|k|deg|rad|MPa|Msi|με|1e99|10^-99|1000|٣|１|n/a|nan|inf|yes|F|\n|\t|\0|\u00a0|\u2003|\f| in "
    )
)
UNITS = joined(_BITS, 5) | joined(
    one(words("mm9|m-9|um9|MN9|Pa-9|msi9|kg|t|%|%9|deg|/|*| |1e99|ue9|rad0")), 9
)
CELLS = st.one_of(joined(_BITS, 6), st.builds("2 {}".format, UNITS), st.text(max_size=8))
LONG_CELLS = st.builds("{}{}{}".format, _BITS, repeated(joined(_BITS, 2), 50, 60_000), _BITS)

ROWS = [
    words("Specimen|Series|Grip|Bolted|t (mm)|db (mm)|fu (MPa)|P (kN)"),
    *(
        [
            f"J{n}",
            f"S{n % 4}",
            ("single", "double")[n % 2],
            "yes",
            f"{1 + n / 4}",
            f"{8 + n % 5}",
            "400",
            f"{9 + 3.1 * n:.1f}",
        ]
        for n in range(12)
    ),
]
_HEADS = one(
    [*ROWS[0], *words("|Mean|Units|Note: a|row|kind|test_id|campaign|excluded|^t.*$|*|t|mm|(in)|P|column_1")]
)


def as_csv(rows, separator=","):
    return "".join(separator.join(row) + "\n" for row in rows)


def _workbook(rows):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "strings_to_formulas": False}) as book:
        book.set_properties({"created": datetime.datetime(2020, 1, 1)})
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(
                number, 0, [float(cell) if cell in ("400", "9.0", "1.0") else cell for cell in row]
            )
    return stream.getvalue()


@st.composite
def tables(draw):
    rows = copy.deepcopy(ROWS[: draw(one([13, 13, 4, 2, 1]))])
    for _ in range(draw(st.integers(0, 4))):
        at, place = draw(one([0, *range(len(rows))])), draw(st.integers(0, 8))
        cell, how = draw(st.one_of(_HEADS, CELLS, LONG_CELLS)), draw(st.integers(0, 6))
        if how < 3:
            rows[at][place : place + 1] = [cell]
        elif how == 3:
            rows.insert(at, draw(one([[], [cell], [cell[:99]] * 8, ROWS[0][:], words("||||mm|in|MPa|kN")])))
        elif how == 4:
            rows[at] = rows[at][:place]
        elif how == 5:
            rows = [row[:place] + row[place + 1 :] for row in rows]
        else:
            rows = [
                [*row[:place], cell[:99] if n else draw(_HEADS), *row[place:]] for n, row in enumerate(rows)
            ]
    form = draw(one([",", ",", ";", "\t", "  ", " ", "|", "json", "xlsx", "parquet"]))
    records = [dict(zip(rows[0], row, strict=False)) for row in rows[1:]]
    if form == "xlsx":
        return _workbook(rows)
    if form == "parquet":
        stream = io.BytesIO()
        pl.DataFrame(records).write_parquet(stream)
        return stream.getvalue()
    text = json.dumps(records) if form == "json" else as_csv(rows, form)
    return text.encode(draw(one(["utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252"])), "replace")


_BYTES = st.binary(max_size=6) | one(
    [b'"', b"\r", b"\n", b"\0", b"\xff\xfe", b"sep=;\n", b"[{", b"\\ud800", b"#"]
)
TABLES = st.one_of(
    tables(), tables().map(bytes), spliced(tables(), _BYTES), joined(_BITS, 40).map(str.encode), st.binary()
)
NUMBERS = one(
    [
        0,
        -1,
        1,
        2,
        0.5,
        -0.5,
        99,
        10**6,
        2**63,
        10**400,
        1e308,
        -1e308,
        1e-320,
        1e-9,
        math.nan,
        math.inf,
        -math.inf,
    ]
)


@st.composite
def curves(draw):
    """A Ramberg-Osgood curve, with stretches of it stuck, scaled, reversed or lost."""
    size, n = draw(one([120, 120, 30, 11])), draw(one([12, 2, 200]))
    stress = [240 * step / size for step in range(size)]
    columns = [[each / 70_000 + 0.002 * min(each / 200, 1.2 ** (12 / n)) ** n for each in stress], stress]
    for _ in range(draw(st.integers(0, 3))):
        column, start = draw(one(columns)), draw(one([0, 0, *range(size)]))
        part, value = (
            slice(start, start + draw(one([1, 2, 10, size]))),
            draw(NUMBERS.filter(lambda x: x != 10**400)),
        )
        old = column[part]
        column[part] = draw(
            one([[value] * len(old), [x * value for x in old], [x + value for x in old], old[::-1]])
        )
    header = draw(one(["Strain,Stress (MPa)", "strain,stress", "Strain (%),Stress (ksi)", "eps,sigma (GPa)"]))
    return as_csv([[header], *([repr(a), repr(b)] for a, b in zip(*columns, strict=True))]).encode()


CURVE = "Strain (mm/mm),Stress (MPa)\n" + "".join(
    f"{s / 70_000 + 0.002 * (s / 200) ** 12:.7f},{s}\n" for s in range(0, 250, 2)
)
