"""The format of `pipelines/rules/<family>/<rule>.toml`, and of the parts in `pipelines/parts/`."""

from typing import Annotated, Any, Literal, TypeVar

import pydantic

from betaphi.files import Document, Model
from betaphi.schema.includes import PartFile, Placed
from betaphi.schema.spec import Pair, Range


class Source(Model):
    type: Literal["standard", "paper", "own", "published"] = "own"
    reference: str = ""
    edition: str = ""
    clause: str = ""
    verified: bool = False  # whether the equations were checked against a source
    basis: str = ""  # what they were checked against


class Step(Placed):
    name: str
    formula: str
    unit: str = ""
    about: str = ""


class Coefficients(Model):
    """A row is the values of `keys`, then of `names`, then of `constants`. "*" matches any value of a key."""

    keys: list[str] = pydantic.Field(default_factory=list)
    names: list[str] = pydantic.Field(default_factory=list)  # those that a refit may change
    constants: list[str] = pydantic.Field(default_factory=list)
    rows: list[list[bool | float | str]] = pydantic.Field(min_length=1)
    bounds: dict[str, Range] = pydantic.Field(default_factory=dict)


class Condition(Placed):
    check: str
    message: str = ""  # what is the matter when the check fails
    id: str = ""  # lets a factor lift this limit
    if_defined: str = ""  # a name; the condition is dropped in a family whose schema lacks it


class Unverified(Placed):
    note: str
    when: str = "true"
    if_defined: str = ""  # as for a condition


class Curve(Placed):
    """A design curve to plot tests on. Its line is the rule's own steps, worked out as one of them is varied."""

    title: str
    slenderness: str  # along the axis
    strength: str  # what the curve gives
    over: str  # what that, and each test, is divided by
    vary: str  # the step or field that moves a specimen along the curve
    when: str = "true"  # the specimens that belong on it


class Phi(Model):
    """The resistance factor that the rule's source prescribes, as a number or a formula."""

    value: float | str
    presets: dict[str, float | str] = pydantic.Field(
        default_factory=dict
    )  # where a design method has its own


class Alias(Model):
    """Another standard that has the same equations."""

    title: str
    source: Source
    preset: str | None = None
    phi: Phi | None = None
    unverified: list[Unverified] | None = None


class Column(Model):
    """A campaign's own column, with the unit that the formulas take it in."""

    column: str
    unit: str = pydantic.Field(min_length=1)


HeaderOrColumn = Annotated[
    Annotated[str, pydantic.Tag("[header]")] | Annotated[Column, pydantic.Tag("[column]")],
    pydantic.Discriminator(lambda entry: "[column]" if isinstance(entry, dict | Column) else "[header]"),
]


class _Heading(Document):
    title: str = ""
    description: str = ""
    preset: str = ""  # the loads and statistics that its phi goes with
    fitted_on: list[str] = pydantic.Field(
        default_factory=list
    )  # the campaigns that its coefficients came from
    factor: bool = False
    covers: list[str] = pydantic.Field(
        default_factory=list
    )  # effects it allows for; a factor lifts those limits
    pair: Pair | None = None  # for a factor: how to find the specimen that it is relative to
    source: Source = pydantic.Field(default_factory=Source)
    aliases: dict[str, Alias] = pydantic.Field(default_factory=dict)
    columns: dict[str, HeaderOrColumn] = pydantic.Field(
        default_factory=dict
    )  # name to a campaign's own column of numbers
    coefficients: Coefficients | None = None
    phi: Phi | None = None

    @property
    def headers(self) -> dict[str, str]:
        """The header that each name of `columns` stands for."""
        return {name: each if isinstance(each, str) else each.column for name, each in self.columns.items()}


class RuleFile(_Heading):
    """A whole rule, with no include in it."""

    steps: list[Step] = pydantic.Field(min_length=1)  # the last is the result
    scope: list[Condition] = pydantic.Field(default_factory=list)  # failing one gives no number
    limits: list[Condition] = pydantic.Field(default_factory=list)  # failing one gives a flagged number
    unverified: list[Unverified] = pydantic.Field(default_factory=list)
    curves: list[Curve] = pydantic.Field(default_factory=list)
    factors: dict[str, "RuleFile"] = pydantic.Field(
        default_factory=dict
    )  # that are part of it, as after a joint refit


class Include(Model):
    """An entry of a list that stands for a shared part."""

    include: str

    @pydantic.model_validator(mode="before")
    @classmethod
    def _alone(cls, data: Any) -> Any:
        for key in data.keys() - {"include"} if isinstance(data, dict) else ():
            raise ValueError(
                f"an include stands alone, and this has '{key}' too. Give it an entry of its own"
            )
        return data


def _tag(entry: Any) -> str:
    """In brackets, since an error then leaves it out of the place that it names."""
    return "[include]" if isinstance(entry, dict) and "include" in entry else "[own]"


T = TypeVar("T")
OrInclude = Annotated[
    Annotated[T, pydantic.Tag("[own]")] | Annotated[Include, pydantic.Tag("[include]")],
    pydantic.Discriminator(_tag),
]


class RulePart(PartFile):
    steps: list[OrInclude[Step]] = pydantic.Field(default_factory=list)
    scope: list[OrInclude[Condition]] = pydantic.Field(default_factory=list)
    limits: list[OrInclude[Condition]] = pydantic.Field(default_factory=list)
    unverified: list[OrInclude[Unverified]] = pydantic.Field(default_factory=list)
    curves: list[OrInclude[Curve]] = pydantic.Field(default_factory=list)


class WrittenRule(_Heading, RulePart):
    """A rule as its file has it."""

    steps: list[OrInclude[Step]] = pydantic.Field(min_length=1)
    factors: dict[str, "WrittenRule"] = pydantic.Field(default_factory=dict)
