"""The names that a header may give a field, and that a user may give a header."""

import re
import unicodedata

from betaphi import units
from betaphi.errors import UsageError, suggest
from betaphi.intake.bases import FE, MEASURED, NOMINAL, TESTED, unglued
from betaphi.intake.matches import quoted
from betaphi.schema.family import Family
from betaphi.schema.spec import Field
from betaphi.tables.header import Heading
from betaphi.tables.table import Table

_AVERAGED = "mean|average|avg|value"
_AT_FAILURE = r"(?:at )?(?:peak|max|maximum|ultimate|ult|failure)"


def compact(text: str) -> str:
    return re.sub(r"[\s_.,:'’{}$\\*-]+", "", unicodedata.normalize("NFKC", text))


def stem(name: str, field: Field) -> str:
    """A field's name without its unit."""
    return name.rpartition("_")[0] or name if field.unit else name


class Vocabulary:
    """Every name that a header may give a field."""

    def __init__(self, family: Family) -> None:
        self.family = family
        self._exact: dict[str, dict[str, int]] = {}
        self._folded: dict[str, dict[str, int]] = {}
        for name, field in family.fields.items():
            for rank, word in enumerate(
                filter(None, [name, stem(name, field), field.symbol, *field.aliases])
            ):
                self._exact.setdefault(compact(word), {}).setdefault(name, rank)
                self._folded.setdefault(compact(word).casefold(), {}).setdefault(name, rank)
        self._derived = {compact(ref.label) for ref in family.names.values() if ref.id not in family.fields}

    def fields(self, text: str) -> dict[str, int]:
        """The fields that a text may name, each with how directly: 0 for its very name."""
        name = units.split_header(text)[0]
        for word in (text, name):
            if found := self._exact.get(compact(word)) or (
                compact(word) not in self._derived and self._folded.get(compact(word).casefold())
            ):
                return found
        # "Thickness, t" and "Depth (d)" name one field twice.
        if parts := re.fullmatch(r"(.+?)[ ,]+\(?([^\s()]+)\)?", name):
            first, second = (self._folded.get(compact(part).casefold(), {}) for part in parts.groups())
            return {field: rank for field, rank in first.items() if field in second}
        return {}

    def knows(self, text: str) -> bool:
        return len(text) < 200 and bool(self.fields(text))

    def qualified(self, text: str) -> dict[str, int]:
        """As `fields`, but a number's name may have words that say how it was come by: `Nominal t`, `P (at failure)`."""
        if len(text) >= 200 or self.knows(text):
            return self.fields(text) if len(text) < 200 else {}
        name, observed = unglued(units.split_header(text)[0]), self.family.observed
        inputs = f"{MEASURED}|{NOMINAL}|{_AVERAGED}"
        # N_test is a load and no bearing length, so such words are taken off the observed field alone.
        for words in (inputs, f"{inputs}|{TESTED}|{FE}|{_AT_FAILURE}"):
            rest = re.sub(rf"(?i)(?<![^\W_])(?:{words})(?![^\W_])", "", name)
            rest = " ".join(re.sub(r"[(\[] *[)\]]|(?<=\() +| +(?=\))", "", rest).strip(" _,.-").split())
            found = {
                field: rank + 1
                for field, rank in self.fields(rest).items()
                if self.family.fields[field].kind == "number" and (words is inputs or field == observed)
            }
            if rest and found:
                return found
        return {}

    def candidates(self, heading: Heading) -> dict[str, int]:
        if not heading.texts:
            return {}
        found = [fields for text in heading.texts if self.knows(text) and (fields := self.fields(text))]
        if found and self.knows(heading.texts[0]):
            return found[0]
        found = found or [self.qualified(text) for text in heading.texts]
        # Where one header row says Lip and the next says d, neither can be trusted.
        return {name: rank for fields in found for name, rank in fields.items()}


def find_column(table: Table, text: str, place: str) -> str:
    """The header that a user means: as it stands, or without its unit, or in another case."""
    if text in table.cells:
        return text
    for fold in (str, str.casefold):
        found = [
            header
            for header, heading in table.headings.items()
            if fold(compact(text))
            in {
                fold(compact(form))
                for each in (header, *heading.texts)
                for form in (each, units.split_header(each)[0])
            }
        ]
        if len(found) == 1:
            return found[0]
        if found:
            raise UsageError(
                f"'{text}' could be {quoted(found, 'or')}", place=place, mend="Give the header in full."
            )
    raise UsageError(f"{table.name} has no column '{text}'", place=place, mend=suggest(text, table.cells))
