"""The format of `pipelines/studies/<study>.toml`."""

from typing import Self

import pydantic

from betaphi.campaigns.spec import Scalar
from betaphi.files import Document, Model
from betaphi.schema.spec import Pair
from betaphi.selection.presets import DEFAULT_PRESET
from betaphi.stats.problem import Objective


class Section(Model):
    """What every part of a study has. A key that is left out takes the study's value."""

    title: str = ""
    text: str = ""  # the author's own introduction
    campaigns: list[str] | None = None
    where: str = ""  # in addition to the study's
    by: list[str] | None = None
    within_limits: bool | None = None
    against: list[str] | None = None
    set: dict[str, Scalar] = pydantic.Field(default_factory=dict)  # fields to override
    pair: Pair | None = None
    headline: bool = True  # whether the finding speaks of it
    diagnostics: bool | None = (
        None  # whether it shows intervals and the other reliability methods; as headline if left out
    )


class AuditSection(Section):
    rules: list[str] = pydantic.Field(min_length=1)


class Check(Model):
    """Other specimens to try a refit on."""

    campaigns: list[str] = pydantic.Field(min_length=1)
    where: str = ""
    by: list[str] = pydantic.Field(default_factory=list)


class FitSection(Section):
    rule: str
    fix: list[str] = pydantic.Field(default_factory=list)  # "NAME" or "NAME=VALUE"
    objective: Objective = "log-ratio"
    weights: str = ""
    starts: int = 8
    phi_at_most: float | None = pydantic.Field(default=None, gt=0, allow_inf_nan=False)
    bootstrap: int | None = None
    check: Check | None = None


class ImproveSection(Section):
    rule: str
    subject: str = ""  # what its filter selects, for the finding: "end loading"
    using: list[str] = pydantic.Field(default_factory=list)  # further quantities that a correction may use
    fix: list[str] = pydantic.Field(default_factory=list)  # in the refit
    phi_at_most: float | None = pydantic.Field(default=None, gt=0, allow_inf_nan=False)


class Side(Model):
    name: str
    rule: str = ""
    value: str = "predicted"
    set: dict[str, Scalar] = pydantic.Field(default_factory=dict)


class CompareSection(Section):
    candidate: Side
    baseline: Side  # the one that is taken as right
    x: str = ""
    y: str = ""
    threshold: float = pydantic.Field(default=0.10, ge=0, allow_inf_nan=False)


class ExampleSection(Section):
    rule: str
    specimen: str


class StudyFile(Document):
    title: str
    subject: str = "these specimens"  # completes "... meets the target reliability for"
    text: str = ""
    advice: str = ""  # the author's own addition to the finding
    authors: list[str] = pydantic.Field(default_factory=list)  # for a release's citation
    campaigns: list[str] = pydantic.Field(default_factory=list)
    family: str = ""  # in place of campaigns: whichever of its campaigns have rows that pass `where`
    where: str = ""
    by: list[str] = pydantic.Field(default_factory=list)
    within_limits: bool = False
    pool: bool = False
    against: list[str] | None = None  # what ratios are plotted against; the family's own if left out
    presets: list[str] = pydantic.Field(default=[DEFAULT_PRESET], min_length=1)  # the first governs
    live_dead: float | None = None
    dead_factor: float | None = None
    live_factor: float | None = None
    target: float | None = None
    scatter: dict[str, float] = pydantic.Field(default_factory=dict)
    bias: dict[str, float] = pydantic.Field(default_factory=dict)
    fe_model: str = ""
    cluster: str = "series"
    seed: int = pydantic.Field(default=0, ge=0)
    limitations: list[str] = pydantic.Field(default_factory=list)
    audit: list[AuditSection] = pydantic.Field(default_factory=list)
    fit: list[FitSection] = pydantic.Field(default_factory=list)
    improve: list[ImproveSection] = pydantic.Field(default_factory=list)
    compare: list[CompareSection] = pydantic.Field(default_factory=list)
    example: list[ExampleSection] = pydantic.Field(default_factory=list)

    @pydantic.model_validator(mode="after")
    def _has_tests(self) -> Self:
        if not (self.campaigns or self.family):
            raise ValueError('it names no tests. Add campaigns = ["ID"], or family = "NAME"')
        return self

    @property
    def all_rules(self) -> list[str]:
        sides = [side.rule for each in self.compare for side in (each.candidate, each.baseline)]
        named = [*(id for each in self.audit for id in each.rules), *(each.rule for each in self.fit)]
        named += [each.rule for each in self.improve]
        return list(filter(None, [*named, *sides, *(each.rule for each in self.example), self.fe_model]))

    @property
    def all_campaigns(self) -> list[str]:
        sections: tuple[Section | Check, ...] = (
            *self.audit,
            *self.fit,
            *self.improve,
            *self.compare,
            *self.example,
            *(each.check for each in self.fit if each.check),
        )
        return list(
            dict.fromkeys([*self.campaigns, *(id for each in sections for id in each.campaigns or ())])
        )
