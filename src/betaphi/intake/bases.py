"""What a header and the headings above it say of where its numbers came from: a test, a catalogue or a calculation."""

import re
import unicodedata
from enum import Enum

from betaphi import units
from betaphi.tables.header import Heading


class Basis(Enum):
    MEASURED = "measured"
    NOMINAL = "nominal"
    FE = "FE"
    CALCULATED = "calculated"
    UNSTATED = ""


TESTED = r"tests?|tested|testing|expt?|exp[eé]r\w*|obs|observed|versuch\w*|essais?|ensa[yi]os?|sperimental\w*"
MEASURED = (
    r"meas|measured|measurements?|actual|gemessen\w*|messwert\w*|ist|istma\w*|mesur\w+|medid\w+|misurat\w+"
)
NOMINAL = r"nom|nomin(?:al|ell|aal|aux)\w*|specified|catalog\w*|nenn\w*|soll\w*"
FE = r"fe[am]?|finite|num|numer\w+|simul\w+|abaqus|ansys|dyna|gmnia"
_CALCULATED = (
    r"pred|predict\w*|design\w{0,2}|cal|calc\w*|theo\w*|analy\w+|models?|propos\w+|estim\w+|comput\w+|formulae?|eqn?s?"
    r"|equations?|methods?|rules?|dsm|ewm|csm|fsm|cufsm|gbt|ann|ml|(?:be)?rechn\w+|bemess\w+"
)
_STANDARDS = r"codes?|standards?|ais[ic]|aci|asce|nas|nzs|csa|adm|eurocode|(?:e[cn]|as|bs|gb|din|s) ?\d+"
_CHINESE = {  # written without spaces, as Japanese is
    "test": "试验|試験|实验|実験",
    "measured": "实测|実測",
    "nominal": "名义|公称|标称",
    "fe": "有限元|模拟",
    "calc": "计算|計算|预测|理论",
}
# Words that say what a column is, or how it was come by, and name no method.
_PLAIN = (
    r"dimensions?|geometr\w+|sections?|cross|sizes?|materials?|propert\w+|specimens?|details?|data|values?|results?|loads?"
    r"|loading|forces?|moments?|strengths?|capacit\w+|resistances?|ultimate|peak|max\w*|failure|web|crippling|bearing"
    r"|axial|bending|steel|concrete|coupons?|mechanical|and|of|at|the|in|outputs?|inputs?|parameters?|lab\w*"
)


def words_of(text: str) -> str:
    """A header without its unit, as lower-case words: those of `P_FEA` and of `PFEA` are p and fea."""
    text = unicodedata.normalize("NFKC", units.split_header(text[:200])[0])
    for word, pattern in _CHINESE.items():
        text = re.sub(pattern, f" {word} ", text)
    return " ".join(re.findall(r"[^\W_]+|[/&]", unglued(text))).casefold()


def unglued(text: str) -> str:
    """With a space between a symbol and a subscript that is a word."""
    endings = r"(?i:test|expt?|meas|nom|fe[am]|dsm|ewm|csm|pred|calc?|ais[ic]|ec\d)|FE"
    return re.sub(rf"(?<![^\W_])([A-Z][a-z]?(?<!Re)|[a-z]|f[yuc])({endings})(?![^\W_])", r"\1 \2", text)


def says(words: str, pattern: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", words))


def _basis(text: str) -> Basis:
    words = words_of(text)
    measured = says(words, f"{TESTED}|{MEASURED}")
    marks = ((Basis.FE, FE), (Basis.NOMINAL, NOMINAL), (Basis.CALCULATED, _CALCULATED))
    other = next((basis for basis, pattern in marks if says(words, pattern)), None)
    if other and measured and re.search(r"[/&]|\b(?:vs?|versus|and|compar\w+)\b", words):
        return Basis.UNSTATED  # It heads both.
    if other or measured:
        return other or Basis.MEASURED  # Tests to a standard are still tests.
    return Basis.CALCULATED if says(words, _STANDARDS) else Basis.UNSTATED


def basis_of(heading: Heading) -> tuple[Basis, str]:
    """A column's basis, and the line that states it. Any doubt that it was measured prevails."""
    found = [(_basis(line), line) for line in reversed(heading.lines or (heading.name,))]
    doubts = (pair for pair in found if pair[0] not in (Basis.MEASURED, Basis.UNSTATED))
    return next(doubts, None) or next(
        (pair for pair in found if pair[0] is Basis.MEASURED), (Basis.UNSTATED, "")
    )


def nominal_line(heading: Heading) -> str:
    """The line by which an input is nominal, if one is. A design value of an input is nominal too."""
    for line in reversed(heading.lines or (heading.name,)):
        basis, words = _basis(line), words_of(line)
        if basis is Basis.NOMINAL or (basis is Basis.CALCULATED and says(words, "design|designed")):
            return line
        if basis is Basis.MEASURED and says(words, MEASURED):
            break
    return ""


def strange_heading(heading: Heading, known: set[str]) -> str:
    """A line, other than those `known`, that may be a method's name."""
    for line in heading.lines:
        rest = re.sub(rf"\b(?:{_PLAIN}|{TESTED}|{MEASURED})\b|[/&]", "", words_of(line)).strip()
        if rest and line not in known and len(heading.lines) > 1 and not units.is_unit(line.strip("()[] ")):
            return line
    return ""
