"""What a refit is asked to do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import get_args

from betaphi.errors import UsageError, require_within, suggest
from betaphi.stats.problem import Objective


@dataclass(frozen=True)
class Recipe:
    """How to refit."""

    by: Sequence[str] = ()
    fix: Mapping[str, float | None] = field(default_factory=dict)
    against: Sequence[str] = ()  # the governing parameters
    objective: Objective = "log-ratio"
    weights: str = (
        ""  # a formula: a number is a row's weight; for anything else, each of its values weighs the same
    )
    starts: int = 8
    bootstrap: int | None = None  # resamples, or draws where series count; the usual number if None
    cluster: str = "series"
    seed: int = 0
    phi_at_most: float | None = None  # for the phi to publish

    def __post_init__(self) -> None:
        if self.objective not in get_args(Objective):
            raise UsageError(
                f"there is no objective '{self.objective}'", mend=suggest(self.objective, get_args(Objective))
            )
        require_within("--starts", self.starts, 1, 1000)
        require_within("--bootstrap", self.bootstrap or None, 100, 100_000, "Give 0 for none.")
        require_within("--seed", self.seed, 0, 2**63)

    @property
    def values(self) -> list[str]:
        """What the specimens must be selected with."""
        return [*self.by, *self.against, self.cluster, "campaign", *filter(None, [self.weights])]
