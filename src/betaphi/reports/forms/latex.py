"""A report's tables for a paper: booktabs, in plain ASCII that pdflatex takes."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

from betaphi.reports.document import Code, Document, Span, Strong, Symbol, Table, Text, Verdict, spans

PACKAGES = r"\usepackage{amssymb,array,booktabs,graphicx}"
_LINES_A_FLOAT = 34
_LINE = 95  # characters, near enough, across a page
_HEADER, _SHORT = 11, 24  # characters at which a header wraps, and under which no column does

_GREEK = "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu µmu νnu ξxi πpi"
_GREEK += (
    " ρrho σsigma ςvarsigma τtau υupsilon ϕphi φvarphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi"
)
_GREEK += " ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega"
_SIGNS = (
    "▼blacktriangledown ▲blacktriangle ×times √surd ±pm ·cdot ≤leq ≥geq ≠neq ≈approx ∞infty →rightarrow ÷div"
)
_MATHS = {each[0]: f"\\{each[1:]}" for each in f"{_GREEK} {_SIGNS}".split()}
_MATHS |= {"−": "-", "<": "<", ">": ">", "|": "|", "°": r"^\circ", "′": "'", "″": "''"}
_MATHS |= {raised: f"^{{{low}}}" for raised, low in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+", strict=True)}
_MATHS |= {sunk: f"_{{{digit}}}" for digit, sunk in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_WORDS = r"\textbackslash ~textasciitilde ^textasciicircum `textasciigrave –textendash —textemdash …dots §S ßss øo ØO"
_WORDS += (
    " æae ÆAE œoe ŒOE łl ŁL ıi “textquotedblleft ”textquotedblright ‘textquoteleft ’textquoteright £pounds"
)
_TEXT = {each[0]: f"\\{each[1:]}{{}}" for each in _WORDS.split()}
_TEXT |= {sign: f"\\{sign}" for sign in "#$%&_{}"}
_TEXT |= {sign: f"{{{sign}}}" for sign in "[]*"}  # After \\ or a rule, these would be read as its options.
_TEXT |= {'"': r"\texttt{\char34}", "\u00a0": "~"}
_TEXT |= {sign: f"${command}$" for sign, command in _MATHS.items()}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def escaped(text: str) -> str:
    """Any text as LaTeX that prints it. A character that pdflatex lacks is shown by its code point."""
    line = unicodedata.normalize("NFC", re.sub(r"[^\S\u00a0]+", " ", text))
    return re.sub(r"-(?=-)", "-{}", "".join(map(_character, line)))


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if " " <= character <= "~":
        return character
    apart = unicodedata.normalize("NFD", character)
    letter, marks = apart[0], apart[1:]
    if marks and letter.isascii() and letter.isalpha() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            letter = f"\\{_ACCENTS[mark]}{{{letter}}}"
        return letter
    return f"{{[}}U+{ord(character):04X}{{]}}"


def to_latex(document: Document, table: Table) -> str:
    """One table, to be read by `\\input`. A long one runs on in further floats, under the same number."""
    name, widths = document.name(table), _widths(document, table)
    grouped = any(not table.depth(y) for y in range(len(table.rows)))
    # A long name that heads several rows takes a line of its own.
    headed = grouped and widths[0] > 0 and all(len(document.plain(row[0])) < _LINE for row in table.rows)
    widths[0] *= not headed
    columns = "".join(
        rf">{{\raggedright\arraybackslash}}p{{{width * 0.48:.1f}em}}"
        if width
        else "l"
        if x < table.words
        else "r"
        for x, width in enumerate(widths)
    )
    headers = " & ".join(
        _header(document, header, "l" if x < table.words or widths[x] else "r")
        for x, header in enumerate(table.headers)
    )
    lines, parts = [f"% {name} of the report. It needs {PACKAGES}."], _parts(document, table, widths)
    for part in parts:
        lines += [r"\begin{table}[htbp]", r"\centering"]
        if part is parts[0]:
            label = name.lower().replace(" ", "-")
            lines += [rf"\caption{{{_text(document, table.caption)}}}", rf"\label{{tab:{label}}}"]
        else:
            lines += [r"\tablename~\thetable, continued.\par"]
        lines += [
            r"\smallskip\small\setlength{\tabcolsep}{4pt}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            rf"{headers} \\",
            r"\midrule",
        ]
        for y in part:
            lines += (
                [r"\addlinespace"] if (grouped or any(widths)) and y != part[0] and table.depth(y) else []
            )
            cells = [_text(document, cell) for cell in table.rows[y]]
            if headed and cells[0]:
                lines.append(rf"\multicolumn{{{len(cells)}}}{{l}}{{{cells[0]}}} \\")
                cells[0] = ""
            lines.append(" & ".join(cells) + r" \\")
        lines += [r"\bottomrule", r"\end{tabular}}"]
        if part is parts[-1] and table.notes:
            lines.append(r"\par\smallskip\footnotesize\raggedright")
            lines += [rf"{_text(document, note)}\par" for note in table.notes]
        lines.append(r"\end{table}")
    return "\n".join(lines) + "\n"


def _widths(document: Document, table: Table) -> list[int]:
    """For each column that must wrap, its width in characters; for the others, 0."""
    cells = [[document.plain(row[x]) for row in table.rows] for x in range(len(table.headers))]
    longest = [max([5, *map(len, column)]) for column in cells]
    limit = next(
        (
            limit
            for limit in range(_LINE, _SHORT, -1)
            if sum(min(each, limit) + 2 for each in longest) <= _LINE
        ),
        _SHORT,
    )
    words = [max((len(word) for cell in column for word in cell.split()), default=0) for column in cells]
    return [
        max(limit, word + 4) if each > max(limit, word) else 0
        for each, word in zip(longest, words, strict=True)
    ]


def _parts(document: Document, table: Table, widths: Sequence[int]) -> list[list[int]]:
    """The rows that each float takes, so that it fits a page."""
    parts: list[list[int]] = [[]]
    used = 0.0
    for y, row in enumerate(table.rows):
        wrapped = (
            textwrap.wrap(document.plain(cell), width)
            for cell, width in zip(row, widths, strict=True)
            if width
        )
        height = max([1, *map(len, wrapped)]) + 0.4 * any(widths) + (table.depth(y) > 1)
        if used and used + height > _LINES_A_FLOAT:
            parts.append([])
            used = 0
        parts[-1].append(y)
        used += height
    notes = sum(len(document.plain(note)) // _LINE + 1 for note in table.notes)
    if used + notes > _LINES_A_FLOAT + 4 and len(parts[-1]) > 3:
        parts[-1:] = [parts[-1][:-3], parts[-1][-3:]]
    return parts


def _header(document: Document, header: Text, side: str) -> str:
    """Broken at its spaces into short lines."""
    lines: list[list[Span]] = [[]]
    for span in spans(header):
        for piece in re.split(r"(?= )", span) if isinstance(span, str) else [span]:
            wide = len(document.plain([*lines[-1], piece])) > _HEADER
            if wide and lines[-1] and isinstance(piece, str) and piece.startswith(" ") and piece.strip():
                lines.append([])
            lines[-1].append(piece)
    texts = [_text(document, line).strip() for line in lines]
    stack = r" \\ ".join(texts)
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stack}\end{{tabular}}" if len(texts) > 1 else stack


def _text(document: Document, text: Text) -> str:
    return "".join(_span(document, span) for span in spans(text))


def _span(document: Document, span: Span) -> str:
    match span:
        case Strong(text) | Verdict(text, "good" | "bad"):
            return rf"\textbf{{{escaped(text)}}}"
        case Code(text):
            return rf"\texttt{{{escaped(text)}}}"
        case Symbol(letter, subscript):
            base = letter if letter.isascii() and letter.isalpha() else _MATHS.get(letter)
            shown = f"${base}$" if base else escaped(letter)
            return shown + (rf"\textsubscript{{{escaped(subscript)}}}" if subscript else "")
    return escaped(document.plain(span))
