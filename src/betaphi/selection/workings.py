"""Any formula over a specimen's fields, a campaign's own columns, and the steps of a rule."""

import polars as pl

from betaphi.formulas import on_polars
from betaphi.formulas.parse import parse
from betaphi.formulas.tree import Kind, Ref, references
from betaphi.rules.model import Rule
from betaphi.schema.family import extra_id
from betaphi.selection.specimens import Specimens

_RESULTS = ("observed", "predicted", "ratio")


class Workings:
    """`frame` has a row for each row of the specimens, whether their filter keeps it or not."""

    def __init__(self, specimens: Specimens, rule: Rule | None) -> None:
        family = specimens.campaigns[0].family
        self._specimens, self._names = specimens, dict(specimens.names)
        definitions = rule.definitions if rule else family.definitions
        given = specimens.inputs(rule, [*family.fields, "campaign"])
        self.frame = on_polars.with_values(given.lazy(), definitions, definitions).collect()
        self._found: dict[tuple[str, Kind], pl.Series] = {}
        if rule:
            results = specimens.with_predictions(rule).select(*_RESULTS, "own_phi", "status")
            self.frame = self.frame.hstack(results)
            self._names |= {name: Ref(name, "number", name) for name in _RESULTS}
            self._names |= {label: Ref(id, definitions[id].kind, label) for id, label in rule.labels.items()}

    def values(self, text: str, place: str, kind: Kind = "number") -> pl.Series:
        if (text, kind) not in self._found:
            node = self._specimens.own.bound(parse(text, self._names, place, kind), place)
            extras = [ref.id for ref in references(node) if ref.id.startswith(extra_id(""))]
            frame = self.frame.with_columns(self._specimens.own.read(extras)) if extras else self.frame
            found = on_polars.with_values(frame.lazy(), {"value:": node}, ["value:"])
            self._found[text, kind] = found.select("value:").collect().to_series()
        return self._found[text, kind]
