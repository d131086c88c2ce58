"""The format of `pipelines/reliability/<preset>.toml`."""

from typing import Annotated

import pydantic

from betaphi import files
from betaphi.layout import Layout
from betaphi.stats.reliability import Preset

DEFAULT_PRESET = "aisi-lrfd"
OWN = "own"  # stands for whichever preset each rule names

Positive = Annotated[float, pydantic.Field(gt=0, le=100)]
Scatter = Annotated[float, pydantic.Field(ge=0, le=1)]


class PresetFile(files.Document):
    title: str
    source: str
    unverified: str = ""
    beta0: Positive
    Cphi: Positive
    VQ: Annotated[float, pydantic.Field(gt=0, le=1)]
    dead_factor: Positive
    live_factor: Positive
    live_dead: Positive
    Mm: Positive
    VM: Scatter
    Fm: Positive
    VF: Scatter
    statistics_of: str = ""
    families: list[str] = pydantic.Field(default_factory=list)
    least_n: Annotated[int, pydantic.Field(ge=3)] = 3
    least_VP: Scatter = 0.0
    least_correlation: Scatter | None = None
    inputs: dict[str, Annotated[list[Scatter | Positive], pydantic.Field(min_length=2, max_length=2)]] = (
        pydantic.Field(default_factory=dict)
    )


def load_preset(layout: Layout, id: str) -> Preset:
    spec = files.read_toml(layout.find("preset", id).path, PresetFile)
    return Preset(id=id, **spec.model_dump(exclude={"format"}))
