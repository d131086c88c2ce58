"""From a rule file to formulas, with each mistake reported by file and step."""

import math
from collections.abc import Sequence
from itertools import combinations

from betaphi import units
from betaphi.errors import BetaphiError, suggest
from betaphi.formulas.parse import parse
from betaphi.formulas.tree import CycleError, Kind, Match, Node, Pick, Ref, Value, in_order, inputs
from betaphi.rules.model import Check, DesignCurve, Part, Table
from betaphi.rules.spec import Coefficients, Condition, Curve, RuleFile, Unverified
from betaphi.schema.family import Family, extra_id, require_identifier
from betaphi.schema.includes import Included, place_of

MAX_CASES = 2_000
MAX_CONDITIONS = 100


def compile_file(id: str, spec: RuleFile, family: Family, place: str, digest: str) -> list[Part]:
    """The rule or factor itself, and any factors that its file holds."""
    parts = [_Compiler(id, spec, family, place).compile(digest)]
    for name, factor in spec.factors.items():
        if not factor.factor or factor.factors:
            raise BetaphiError(
                "it must be one factor", place=f"{place}, factor {name}", mend="Write factor = true."
            )
        parts.append(_Compiler(f"{id}/{name}", factor, family, f"{place}, factor {name}").compile(digest))
    return parts


class _Compiler:
    def __init__(self, id: str, spec: RuleFile, family: Family, place: str) -> None:
        self.id, self.spec, self.family, self.place = id, spec, family, place
        self.definitions: dict[str, Node] = {}
        table = spec.coefficients
        self.columns = [*table.names, *table.constants] if table else []
        own: dict[str, Included | None] = {}
        declared = [(name, None) for name in (*spec.columns, *self.columns)]
        for name, part in (*declared, *((step.name, step.written_in) for step in spec.steps)):
            require_identifier(name, place_of(place, part))
            if name in own:
                first = f", first in {earlier.entry.name}" if (earlier := own[name]) else ""
                cause = f"'{name}' is defined twice{first}"
                raise BetaphiError(cause, place=place_of(place, part), mend="Rename one.")
            own[name] = part
        # A rule's own name hides the family's, so a field added later cannot break the rule.
        self.names = {name: ref for name, ref in family.names.items() if name not in own}
        for name, column in spec.columns.items():
            if not isinstance(column, str) and not units.is_known(column.unit):
                cause, mend = units.refusal(column.unit, ""), "Write one such as kN, MPa or mm2."
                raise BetaphiError(cause, place=f"{place}, columns, {name}", mend=mend)
        self.names |= {name: Ref(extra_id(header), "number", name) for name, header in spec.headers.items()}
        self.names |= {name: Ref(f"{id}#{name}", "number", name) for name in self.columns}

    def compile(self, digest: str) -> Part:
        spec = self.spec
        steps = tuple((self._step(number), step) for number, step in enumerate(spec.steps))
        table = self._table(spec.coefficients) if spec.coefficients else None
        self._check_result(steps[-1][0])
        if spec.pair:
            parse(spec.pair.reference, self.family.names, f"{self.place}, pair", "boolean")
        unverified = list(spec.unverified)
        if not spec.source.verified:
            unverified.insert(0, Unverified(note="the equations have not been checked against their source"))
        stated = {"": spec.phi.value, **spec.phi.presets} if spec.phi else {}
        for value in stated.values():
            if isinstance(value, float | int) and not 0 < value <= 2:
                raise BetaphiError(
                    f"{value:g} is no resistance factor", place=f"{self.place}, phi", mend="Write, say, 0.85."
                )
        return Part(
            self.id,
            spec,
            self.definitions,
            steps,
            table,
            self._checks("scope", spec.scope),
            self._checks("limit", spec.limits),
            self._checks("unverified", unverified),
            {
                preset: self._parse(str(value), f"{self.place}, phi", "number")
                for preset, value in stated.items()
            },
            digest,
            tuple(self._curve(curve, number) for number, curve in enumerate(spec.curves, 1)),
        )

    def _curve(self, curve: Curve, number: int) -> DesignCurve:
        place = curve.place(self.place, "curve", number)
        formulas = {
            key: self._parse(getattr(curve, key), f"{place}, {key}", "boolean" if key == "when" else "number")
            for key in ("slenderness", "strength", "over", "when")
        }
        vary, definitions = (
            self._parse(curve.vary, f"{place}, vary", "number"),
            self.family.definitions | self.definitions | formulas,
        )
        if not isinstance(vary, Ref) or vary.id not in (
            *in_order(definitions, ["slenderness"]),
            *inputs(definitions, ["slenderness"]),
        ):
            cause = f"'{curve.vary}' is no step or field that the slenderness rests on"
            raise BetaphiError(cause, place=f"{place}, vary", mend="Name one, such as the buckling load.")
        return DesignCurve(curve, formulas, vary)

    def _parse(self, text: str, place: str, kind: Kind | None = None) -> Node:
        return parse(text, self.names, place, kind)

    def _step(self, number: int) -> Ref:
        step = self.spec.steps[number]
        try:
            node = self._parse(step.formula, f"{step.file(self.place)}, step {step.name}")
        except BetaphiError as error:
            for later in self.spec.steps[number:]:
                if error.cause == f"unknown name '{later.name}'":
                    cause, mend = (
                        f"'{later.name}' is used before it is defined",
                        "Put its step first, or rename it.",
                    )
                    raise BetaphiError(cause, place=error.place, mend=mend) from None
            raise
        ref = self.names[step.name] = Ref(f"{self.id}#{step.name}", node.kind, step.name)
        self.definitions[ref.id] = node
        return ref

    def _checks(self, role: str, conditions: Sequence[Condition | Unverified]) -> tuple[Check, ...]:
        if len(conditions) > MAX_CONDITIONS:
            raise BetaphiError(
                f"over {MAX_CONDITIONS} entries of {role}", place=self.place, mend="Join some."
            )
        checks = []
        for number, entry in enumerate(conditions, 1):
            id, condition = f"{self.id}#{role} {number}", _as_condition(entry)
            if condition.if_defined and condition.if_defined not in self.names:
                continue
            self.definitions[id] = self._parse(
                condition.check, entry.place(self.place, role, number), "boolean"
            )
            # Messages are joined with semicolons, and split there again to be counted.
            message = (condition.message or f"needs {condition.check}").replace(";", ",")
            checks.append(Check(id, condition.check, message, condition.id))
        return tuple(checks)

    def _check_result(self, result: Ref) -> None:
        place = f"{self.spec.steps[-1].file(self.place)}, step {result.label}"
        unit = "" if self.spec.factor else self.family.unit
        if result.kind != "number":
            raise BetaphiError(
                "the last step is the result, and must be a number", place=place, mend="Reorder them."
            )
        if self.spec.steps[-1].unit != unit:
            cause = (
                f"the last step is the result, and must be in {unit}" if unit else "the result has no unit"
            )
            mend = f'Convert it if need be, and write unit = "{unit}".' if unit else "Remove its unit."
            raise BetaphiError(cause, place=place, mend=mend)
        definitions = self.family.definitions | self.definitions
        try:
            in_order(definitions, self.definitions)
        except CycleError:
            cause = "a key of the coefficient table rests on a coefficient"
            raise BetaphiError(cause, place=self.place, mend="Work out the keys from fields alone.") from None
        if self.family.observed in inputs(definitions, [result.id]):
            cause = f"the result rests on {self.family.observed}, the very value that it predicts"
            raise BetaphiError(cause, place=place, mend="Remove it from the formulas.")

    def _table(self, spec: Coefficients) -> Table:
        place = f"{self.place}, coefficients"
        keys = tuple(self._key(name, place) for name in spec.keys)
        if len(spec.rows) > MAX_CASES:
            raise BetaphiError(f"it has over {MAX_CASES:,} rows", place=place, mend="Split the rule.")
        rows = [self._row(row, keys, f"{place}, row {number}") for number, row in enumerate(spec.rows, 1)]
        cases = tuple(case for case, _ in rows)
        _check_distinct(cases, place)
        case = Ref(f"{self.id}#case index", "number", "case")
        self.definitions[case.id] = Match(keys, cases)
        refs = tuple(self.names[name] for name in self.columns)
        for column, ref in enumerate(refs):
            self.definitions[ref.id] = Pick((case,), tuple(values[column] for _, values in rows))
        for name, (low, high) in spec.bounds.items():
            if name not in spec.names:
                raise BetaphiError(
                    f"'{name}' has bounds but is no coefficient", place=place, mend=suggest(name, spec.names)
                )
            if any(1e100 < abs(limit) < math.inf for limit in (low, high)):
                raise BetaphiError(
                    f"a bound of {name} is too large", place=place, mend="For none, write inf."
                )
            if not (low < high and all(low <= values[spec.names.index(name)] <= high for _, values in rows)):
                raise BetaphiError(f"{name} is outside its own bounds", place=place, mend="Widen them.")
        return Table(case, keys, cases, refs[: len(spec.names)], refs[len(spec.names) :])

    def _key(self, name: str, place: str) -> Ref:
        usable = {key: ref for key, ref in self.names.items() if ref.kind != "number"}
        if name not in usable:
            cause = f"'{name}' cannot be a key: a key is a field or step that is text, or true or false"
            raise BetaphiError(cause, place=place, mend=suggest(name, usable))
        return usable[name]

    def _row(
        self, row: list[Value], keys: tuple[Ref, ...], place: str
    ) -> tuple[tuple[Value | None, ...], list[float]]:
        headings = [*(key.label for key in keys), *self.columns]
        if len(row) != len(headings):
            raise BetaphiError(
                f"it has {len(row)} values", place=place, mend=f"Give it: {', '.join(headings)}."
            )
        for name, value in zip(self.columns, row[len(keys) :], strict=True):
            if isinstance(value, bool | str) or not math.isfinite(value):
                raise BetaphiError(f"{name} is {value!r}", place=place, mend="Give it a number.")
        case = tuple(_key_value(key, value, place) for key, value in zip(keys, row, strict=False))
        return case, [float(value) for value in row[len(keys) :]]


def _as_condition(entry: Condition | Unverified) -> Condition:
    if isinstance(entry, Condition):
        return entry
    return Condition(check=entry.when, message=f"unverified: {entry.note}", if_defined=entry.if_defined)


def _key_value(key: Ref, value: Value, place: str) -> Value | None:
    if value == "*":
        return None
    if not isinstance(value, bool if key.kind == "boolean" else str):
        wanted = "true or false" if key.kind == "boolean" else "text in quotes"
        raise BetaphiError(f"{key.label} is {value!r}", place=place, mend=f'Give it {wanted}, or "*".')
    if key.spellings and str(value).casefold() not in key.spellings:
        mend = suggest(str(value), key.spellings.values())
        raise BetaphiError(f"'{value}' is not a value of {key.label}", place=place, mend=mend)
    return key.spellings[str(value).casefold()] if key.spellings else value


def _check_distinct(cases: tuple[tuple[Value | None, ...], ...], place: str) -> None:
    if math.prod(len(set(values)) + 1 for values in zip(*cases, strict=True)) > 200_000:
        raise BetaphiError("its keys have too many combinations", place=place, mend="Use fewer keys.")
    for (first, a), (second, b) in combinations(enumerate(cases, 1), 2):
        if all(x is None or y is None or x == y for x, y in zip(a, b, strict=True)):
            raise BetaphiError(
                f"rows {first} and {second} cover the same case", place=place, mend="Keep one."
            )
