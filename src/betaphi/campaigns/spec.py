"""The formats of `campaign.toml` and `errata.toml`."""

from datetime import datetime
from typing import Annotated, Literal, Self

import pydantic

from betaphi.files import Document, Model
from betaphi.tables.reading import MAX_ROW, Reading

Scalar = bool | int | float | str


class Source(Model):
    citation: str = ""
    lab: str = ""
    authors: list[str] = pydantic.Field(default_factory=list)
    year: int | None = None
    doi: str = ""
    licence: str = ""
    transcription: str = ""  # how the numbers got from the source into the files


class DataFile(Reading):
    file: str
    # Header to "field" or "field:unit". A header that is a field's name needs no entry.
    columns: dict[str, str] = pydantic.Field(default_factory=dict)
    set: dict[str, Scalar] = pydantic.Field(default_factory=dict)  # what the file lacks


class Extract(Model):
    column: str | Annotated[list[str], pydantic.Field(min_length=1)]  # several are joined by spaces
    pattern: str = "(?s).+"  # a regular expression; its first group, or all that it matches, is taken

    @property
    def columns(self) -> list[str]:
        return [self.column] if isinstance(self.column, str) else self.column


class FromLabel(Extract):
    unit: str = ""


class Join(Reading):
    """A second table, whose columns are set beside the first's."""

    file: str
    on: dict[str, str] = pydantic.Field(min_length=1)  # a header of the first table to that of this one


class SpecimenFile(DataFile):
    series: Extract | None = None  # where the series is part of another column
    group_duplicates: bool = False  # rows such as X-a and X-b with one load are one test
    units: dict[str, str] = pydantic.Field(default_factory=dict)  # a spelling to the unit that it stands for
    read_as: dict[str, dict[str, str]] = pydantic.Field(default_factory=dict)  # by header: a text to another
    fill_down: list[str] = pydantic.Field(default_factory=list)  # headers
    join: list[Join] = pydantic.Field(default_factory=list)
    from_label: dict[str, FromLabel] = pydantic.Field(default_factory=dict)  # by field
    set_series: dict[str, dict[str, Scalar]] = pydantic.Field(default_factory=dict)  # as `set`, by series
    compute: dict[str, str] = pydantic.Field(default_factory=dict)  # a field to its formula, in order

    @property
    def supplied(self) -> list[str]:
        """The fields that are given otherwise than by a column."""
        return [
            *self.set,
            *self.from_label,
            *self.compute,
            *(name for each in self.set_series.values() for name in each),
        ]


class Curve(Reading):
    file: str
    group: str
    columns: dict[str, str] = pydantic.Field(default_factory=dict)  # header to "stress:unit" or "strain:unit"
    modulus: float | str | None = None  # in place of the curve's own: MPa, or text with a unit


class Coupons(DataFile):
    match: str = "coupon_group"  # the specimens' field that names their group of coupons


class PublishedColumns(Model):
    """A source's own results, joined to the specimens by label."""

    file: str
    label: str
    series: str = ""  # the column that names each row's series, where labels are unique only within one
    columns: dict[str, str]  # header to the name that it takes in the campaign


class Assumption(Model):
    field: str
    basis: Literal["assumed", "inferred", "nominal"]
    reason: str


class CampaignFile(Document):
    title: str = ""
    family: str
    description: str = ""
    added: datetime | None = None  # when it joined the database
    measured: bool = True  # false for a source that gives sections but no results
    source: Source = pydantic.Field(default_factory=Source)
    data: SpecimenFile
    coupons: Coupons | None = None
    curves: list[Curve] = pydantic.Field(default_factory=list)
    published: list[PublishedColumns] = pydantic.Field(default_factory=list)
    assumptions: list[Assumption] = pydantic.Field(default_factory=list)


class Erratum(Model):
    specimen: str = ""
    series: str = ""  # for a label that other series use too
    # For a label that is blank or occurs twice.
    row: int | None = pydantic.Field(default=None, ge=0, le=MAX_ROW)
    field: str
    old: Scalar  # as the file has it, in the file's unit
    action: Literal["correct", "exclude", "flag"]
    new: Scalar | None = None
    reason: str = pydantic.Field(min_length=1)

    @pydantic.model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.specimen and self.row is None:
            raise ValueError('it names no row. Add specimen = "LABEL" or row = NUMBER')
        if (self.action == "correct") != (self.new is not None):
            raise ValueError("a correction has a 'new' value, and no other action has. Add or remove it")
        return self


class Acceptance(Model):
    """A warning that someone has looked into. Left without a specimen, series or field, it covers any."""

    check: str
    specimen: str = ""
    series: str = ""
    field: str = ""
    reason: str = pydantic.Field(min_length=1)


class ErrataFile(Document):
    accept: list[Acceptance] = pydantic.Field(default_factory=list)
    errata: list[Erratum] = pydantic.Field(default_factory=list)
