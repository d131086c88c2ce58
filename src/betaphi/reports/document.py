"""What a report says, apart from how it looks. Every string here is plain text, never markup."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from betaphi.formulas.tree import Node, Ref
from betaphi.formulas.typeset import equation


@dataclass(frozen=True)
class Strong:
    text: str


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Symbol:
    letter: str
    subscript: str = ""


@dataclass(frozen=True)
class Xref:
    """The number of the table, figure or equation that has this label."""

    label: str


@dataclass(frozen=True)
class Verdict:
    text: str
    tone: Literal["good", "bad", "neutral"]


Span = str | Strong | Code | Symbol | Xref | Verdict
Text = Span | Sequence[Span]


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: Text
    minor: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]
    minor: bool = False


@dataclass(frozen=True)
class Table:
    caption: Text
    headers: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    words: int = 1  # how many leading columns hold words; the rest hold figures
    label: str = ""
    notes: Sequence[Text] = ()

    def depth(self, index: int) -> int:
        """How many rows the first cell of a row heads. An empty one continues the cell above, and gives 0."""
        if index and self.rows[index][0] == "":
            return 0
        return next(
            (ahead for ahead, row in enumerate(self.rows[index + 1 :], 1) if row[0] != ""),
            len(self.rows) - index,
        )


@dataclass(frozen=True)
class Figure:
    caption: Text
    chart: dict[str, Any] | str  # Vega-Lite, or SVG that betaphi.reports.charts drew
    label: str = ""


@dataclass(frozen=True)
class Equation:
    name: Ref
    formula: Node
    plain: str
    about: str = ""
    label: str = ""

    @property
    def maths(self) -> str:
        """In typst's notation."""
        return equation(self.name, self.formula)


Block = Heading | Paragraph | Bullets | Table | Figure | Equation


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    finding: Sequence[Paragraph | Bullets]
    body: Sequence[Block]
    _names: dict[int | str, str] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        seen: Counter[type] = Counter()
        for block in self.body:
            if isinstance(block, Table | Figure | Equation):
                seen[type(block)] += 1
                word = "Eq." if isinstance(block, Equation) else type(block).__name__
                self._names[id(block)] = f"{word} {seen[type(block)]}"
                self._names.setdefault(block.label, self._names[id(block)])

    def name(self, item: Table | Figure | Equation | Xref) -> str:
        """`Table 3`, `Figure 1` or `Eq. 12`."""
        return self._names[item.label if isinstance(item, Xref) else id(item)]

    def plain(self, text: Text) -> str:
        return "".join(self._plain(span) for span in spans(text))

    def _plain(self, span: Span) -> str:
        if isinstance(span, Symbol):
            return {"ϕ": "phi", "β": "beta"}.get(span.letter, span.letter) + span.subscript
        return self.name(span) if isinstance(span, Xref) else span if isinstance(span, str) else span.text

    def finding_lines(self) -> list[str]:
        return [
            line
            for block in self.finding
            for line in (
                [f"- {self.plain(item)}" for item in block.items]
                if isinstance(block, Bullets)
                else [self.plain(block.text)]
            )
        ]


def spans(text: Text) -> Iterator[Span]:
    if isinstance(text, Span):
        yield text
    else:
        yield from text
