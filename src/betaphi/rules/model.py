"""A rule as the engine sees it: one part for the rule itself, and one for each factor stacked on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

from betaphi import files
from betaphi.formulas.tree import Const, Node, Op, Pick, Ref, Value, inputs, no_value, references
from betaphi.rules.spec import Curve, RuleFile, Step
from betaphi.schema.family import Family
from betaphi.schema.includes import Included

PREDICTED = "rule:predicted"
OWN_PHI = "rule:phi"


@dataclass(frozen=True)
class Check:
    """A condition of a rule's scope, a limit, or the case in which a reading is unverified."""

    id: str  # of its definition
    text: str
    message: str
    effect: str = ""


@dataclass(frozen=True)
class Table:
    case: Ref  # the index of a specimen's row
    keys: tuple[Ref, ...]
    cases: tuple[tuple[Value | None, ...], ...]
    coefficients: tuple[Ref, ...]
    constants: tuple[Ref, ...]


@dataclass(frozen=True)
class Coefficient:
    ref: Ref
    table: Table
    values: tuple[float, ...]  # one a case
    bounds: tuple[float, float]


@dataclass(frozen=True)
class DesignCurve:
    spec: Curve
    formulas: dict[str, Node]  # slenderness, strength, over and when
    vary: Ref


@dataclass(frozen=True)
class Part:
    id: str
    spec: RuleFile
    definitions: dict[str, Node]
    steps: tuple[tuple[Ref, Step], ...]
    table: Table | None
    scope: tuple[Check, ...]
    limits: tuple[Check, ...]
    unverified: tuple[Check, ...]
    phi: dict[str, Node]  # by preset; "" for any other
    digest: str
    curves: tuple[DesignCurve, ...] = ()
    included: tuple[Included, ...] = ()  # the shared parts of its file
    # For a release whose schema has since changed: the family's formulas as they were published, by name.
    pinned: dict[str, str] = field(default_factory=dict)

    @property
    def result(self) -> Ref:
        return self.steps[-1][0]

    @property
    def title(self) -> str:
        return self.spec.title or self.id

    def column(self, ref: Ref) -> tuple[float, ...]:
        """The values of a coefficient or constant, one a case."""
        node = self.definitions[ref.id]
        assert isinstance(node, Pick)
        return node.values


@dataclass(frozen=True)
class Rule:
    id: str
    family: Family
    parts: tuple[Part, ...]
    preset: str = ""  # the design method whose own phi applies
    altered: bool = False  # true once it differs from its files, and so must not be stored under their id

    @property
    def title(self) -> str:
        return " × ".join(part.title for part in self.parts)

    @property
    def is_standard(self) -> bool:
        return self.parts[0].spec.source.type == "standard"

    @property
    def own_preset(self) -> str:
        return next((part.spec.preset for part in self.parts if part.spec.preset), "")

    @property
    def fitted_on(self) -> list[str]:
        return sorted({campaign for part in self.parts for campaign in part.spec.fitted_on})

    @property
    def is_factor(self) -> bool:
        return self.parts[0].spec.factor

    @property
    def digest(self) -> str:
        return files.digest(self.family.digest, *(part.digest for part in self.parts))

    @cached_property
    def definitions(self) -> dict[str, Node]:
        found = dict(self.family.definitions)
        for part in self.parts:
            found |= part.definitions
        results: list[Node] = [part.result for part in self.parts]
        found[PREDICTED] = reduce(lambda a, b: Op("*", (a, b)), results)
        # A factor that states a phi was calibrated with it, on whatever rule it multiplies.
        stated = [part.phi.get(self.preset, part.phi[""]) for part in self.parts if part.phi]
        found[OWN_PHI] = Op("min", tuple(stated)) if len(stated) > 1 else stated[0] if stated else no_value()
        return found | {check.id: node for check, node in self._counted_twice}

    @cached_property
    def _counted_twice(self) -> list[tuple[Check, Node]]:
        found: list[tuple[Check, Node]] = []
        for place, part in enumerate(self.parts):
            covered = {effect for earlier in self.parts[:place] for effect in earlier.spec.covers}
            for effect in sorted(covered & set(part.spec.covers)):
                message = f"{part.title} counts the effect of {effect} a second time"
                check = Check(f"{part.id}#twice {effect}", f"{part.result.label} == 1", message)
                found.append((check, Op("==", (part.result, Const(1.0)), "boolean")))
        return found

    @property
    def scope(self) -> list[Check]:
        return [check for part in self.parts for check in part.scope]

    @property
    def limits(self) -> list[Check]:
        """The limits of every part, less those that another part exists to cover."""
        kept = [
            check
            for part in self.parts
            for check in part.limits
            if not any(check.effect in other.spec.covers for other in self.parts if other is not part)
        ]
        return kept + [check for check, _ in self._counted_twice]

    @property
    def unverified(self) -> list[Check]:
        return [check for part in self.parts for check in part.unverified]

    @property
    def targets(self) -> list[str]:
        return [PREDICTED, OWN_PHI, *(check.id for check in (*self.scope, *self.limits, *self.unverified))]

    @property
    def side_results(self) -> list[str]:
        """The steps that nothing else uses, such as a beam's shear capacity beside its moment capacity."""
        nodes = [self.definitions[PREDICTED], *(self.definitions[id] for id in self.labels)]
        checks = [self.definitions[check.id] for check in self.scope]
        used = {ref.id for node in (*nodes, *checks) for ref in references(node)}
        return [ref.id for part in self.parts for ref, _ in part.steps if ref.id not in used]

    @property
    def inputs(self) -> list[str]:
        """The fields and extra columns that it reads."""
        drawn = [node for part in self.parts for curve in part.curves for node in curve.formulas.values()]
        plotted = (ref.id for node in drawn for ref in references(node))
        return inputs(self.definitions, [*self.targets, *self.side_results, *plotted])

    @cached_property
    def labels(self) -> dict[str, str]:
        """A name of its own for each step, coefficient and constant, by id."""
        found: dict[str, str] = {}
        for part in self.parts:
            taken = set(found.values())
            columns = (*part.table.coefficients, *part.table.constants) if part.table else ()
            for ref in (*columns, *(ref for ref, _ in part.steps)):
                found[ref.id] = (
                    f"{part.id.rpartition('/')[2]}.{ref.label}" if ref.label in taken else ref.label
                )
        return found

    @cached_property
    def coefficients(self) -> dict[str, Coefficient]:
        found = {}
        for part in self.parts:
            if part.table and part.spec.coefficients:
                for ref in part.table.coefficients:
                    low, high = part.spec.coefficients.bounds.get(ref.label, (-float("inf"), float("inf")))
                    found[self.labels[ref.id]] = Coefficient(ref, part.table, part.column(ref), (low, high))
        return found

    def formula_of(self, name: str) -> str:
        """How it works out one of the family's quantities."""
        pinned = (part.pinned[name] for part in self.parts if name in part.pinned)
        return next(pinned, self.family.quantity(name).formula)

    def for_preset(self, preset: str) -> "Rule":
        """The rule with the phi that its source prescribes for a design method, where that differs."""
        return (
            replace(self, preset=preset, altered=True)
            if any(preset in part.phi for part in self.parts)
            else self
        )

    def with_coefficients(self, values: Mapping[str, float | tuple[float, ...]]) -> "Rule":
        """The rule with some coefficients changed: each to one value, or to a value a case."""
        picks = {
            old.ref.id: Pick(
                (old.table.case,), value if isinstance(value, tuple) else (value,) * len(old.values)
            )
            for old, value in ((self.coefficients[name], value) for name, value in values.items())
        }
        parts = tuple(
            replace(part, definitions={id: picks.get(id, node) for id, node in part.definitions.items()})
            for part in self.parts
        )
        return replace(self, parts=parts, altered=True)
