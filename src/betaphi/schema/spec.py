"""The format of `schemas/<family>.toml`, and of the parts in `schemas/parts/`."""

from functools import cached_property
from typing import Annotated, Literal, Self

import pydantic

from betaphi.files import Model
from betaphi.formulas.tree import Kind
from betaphi.schema.includes import PartFile, Placed

Range = Annotated[list[float], pydantic.Field(min_length=2, max_length=2)]


class Field(Placed):
    type: Literal["number", "integer", "text", "boolean"] = "number"
    symbol: str = ""
    unit: str = ""
    meaning: str = ""
    required: bool = False
    range: Range | None = None  # outside it a value is impossible
    usual: Range | None = None  # outside it a value is suspicious
    # Other quantities, each with the usual ratio of a given value to it. The first that a row has judges it.
    near: dict[str, Range] = pydantic.Field(default_factory=dict)
    aliases: list[str] = pydantic.Field(default_factory=list)
    hints: list[str] = pydantic.Field(
        default_factory=list
    )  # words of a header that may mean it, but not surely
    # Each value with its other spellings. A boolean field may list spellings under "true" and "false".
    values: dict[str, list[str]] = pydantic.Field(default_factory=dict)
    default: bool | float | str | None = None  # a value or a formula; fills blanks when data is loaded
    formula: str = ""  # stands in for a blank whenever a rule needs it, and is never stored

    @pydantic.model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.range or self.usual or self.near) and self.kind != "number":
            raise ValueError("only a number has a range. Remove it, or change the type")
        if any(not limits[0] <= limits[1] for limits in (self.range, self.usual) if limits):
            raise ValueError("a range is [least, greatest]. Swap its ends")
        if any(not 0 < low < high for low, high in self.near.values()):
            raise ValueError("a ratio under near is [least, greatest], both over 0. Correct it")
        if self.values and self.kind == "number":
            raise ValueError('a number has no list of values. Add type = "text"')
        if self.kind == "boolean" and not set(self.values) <= {"true", "false"}:
            raise ValueError("the values of a boolean are true and false. List other spellings under those")
        for value, more in self.values.items():
            for word in (value, *more):
                if (other := self.spellings[word.casefold()]) != value:
                    raise ValueError(f"'{word}' could mean {value} or {other}. List it under one")
        if self.formula and self.default is not None:
            raise ValueError("it has both a default and a formula. Keep one")
        return self

    @property
    def kind(self) -> Kind:
        return "number" if self.type == "integer" else self.type

    @cached_property
    def spellings(self) -> dict[str, str]:
        """Each accepted spelling, case-folded, to the value that is stored."""
        return {other.casefold(): value for value, more in self.values.items() for other in (value, *more)}


class Derived(Placed):
    formula: str
    symbol: str = ""
    unit: str = ""
    meaning: str = ""


class CrossCheck(Placed):
    check: str
    field: str
    message: str
    mend: str = ""
    severity: Literal["error", "warning"] = "error"
    show: list[str] = pydantic.Field(default_factory=list)  # names whose values a warning gives


class Pair(Model):
    """How to find a specimen's reference: the same member without the hole, say."""

    reference: str  # true of a reference specimen
    same: list[str] = pydantic.Field(min_length=1)  # what the two have in common


class SchemaPart(PartFile):
    include: list[str] = pydantic.Field(default_factory=list)  # parts, which come ahead of the file's own
    fields: dict[str, Field] = pydantic.Field(default_factory=dict)
    derived: dict[str, Derived] = pydantic.Field(default_factory=dict)
    checks: list[CrossCheck] = pydantic.Field(default_factory=list)


class SchemaFile(SchemaPart):
    observed: str = ""  # the field that rules predict
    shapes: str = ""  # the field that names a specimen's shape, one of schemas/shapes
    governing: list[str] = pydantic.Field(default_factory=list)  # formulas that ratios are plotted against
