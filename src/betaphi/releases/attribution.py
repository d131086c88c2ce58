"""Which of betaphi's later corrections move the figures of a release, and how."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from betaphi.corrections import CORRECTIONS, undone
from betaphi.errors import BetaphiError
from betaphi.releases.agreement import TOLERANCES, Disagreement, Figure, Working, disagreements
from betaphi.releases.snapshot import RESULTS

Outcome = Working | BetaphiError
_EXACT = {name: [0.0, 0.0] for name in TOLERANCES}
# Every release would have recorded these, had they had a value.
_ALWAYS_KEPT = {"n", "mean", "cov", "phi", "own_phi", "beta", "value", "rounded", "low", "high"}


@dataclass(frozen=True)
class Effect:
    """What one correction does to a release."""

    correction: str
    moved: list[Disagreement]  # from the recorded value, to that with every correction in force
    refusal: BetaphiError | None = None  # if the study can no longer be run


@dataclass
class Reworking:
    """Runs one study with some corrections undone. It is run again only if a correction that it met differs."""

    run: Callable[[], Working]
    _runs: list[tuple[frozenset[str], set[str], Outcome]] = field(default_factory=list)

    def without(self, ids: Iterable[str]) -> tuple[Outcome, list[str]]:
        """The outcome, and those of `ids` that the work met, the oldest first."""
        off = frozenset(ids)
        found = next((each for each in self._runs if not (each[0] ^ off) & each[1]), None)
        if not found:
            with undone(off) as met:
                try:
                    found = off, met, self.run()
                except BetaphiError as error:
                    found = off, met, error
            self._runs.append(found)
        return found[2], [id for id in CORRECTIONS if id in off & found[1]]


def effects(recorded: Working, reworking: Reworking, later: Iterable[str]) -> list[Effect]:
    """For a release that works out as recorded without the `later` corrections."""
    off = set(later)
    (then, met), (now, _) = reworking.without(off), reworking.without(())
    assert isinstance(then, Working)
    moved = _moved(recorded, then, now) if met and isinstance(now, Working) else []
    if not moved and isinstance(now, Working):
        return []
    # Bring them in one at a time. Any that gives no working is taken together with the next.
    steps: list[tuple[list[str], Working, Working]] = []
    brought: list[str] = []
    while met:
        brought.append(met[0])
        off.remove(met[0])
        outcome, met = reworking.without(off)
        if isinstance(outcome, Working):
            steps.append((brought, then, outcome))
            then, brought = outcome, []
    if isinstance(now, BetaphiError):
        return [Effect(brought[0], [], now)]
    found: dict[str, list[Disagreement]] = {id: [] for ids, _, _ in steps for id in ids}
    clearly, at_all = (
        [(ids, {each.figure for each in disagreements(a, b, within, added=True)}) for ids, a, b in steps]
        for within in (TOLERANCES, _EXACT)
    )
    for each in moved:
        for id in _causes(each.figure, clearly) or _causes(each.figure, at_all) or found:
            found[id].append(each)
    return [Effect(id, figures) for id, figures in found.items() if figures]


def _causes(figure: Figure, steps: list[tuple[list[str], set[Figure]]]) -> list[str]:
    return [id for ids, figures in steps if figure in figures for id in ids]


def _moved(recorded: Working, then: Working, now: Working) -> list[Disagreement]:
    """One for each figure or column, leaving out the kinds of result that betaphi has gained since."""
    changed = {each.figure for each in disagreements(then, now, _EXACT, added=True)}
    kept = _ALWAYS_KEPT | {figure.name for figure in recorded.figures}
    found: dict[Figure, Disagreement] = {}
    for each in disagreements(recorded, now, added=True):
        figure = each.figure
        is_new = figure.file == RESULTS and figure not in recorded.figures
        if figure in changed and not (is_new and (figure in then.figures or figure.name not in kept)):
            found.setdefault(figure, each)
    return list(found.values())
