"""Searching for a short correction to a rule: a constant times a few terms, each of one quantity.

Terms are added one at a time. Each candidate is fitted, and then judged on series that it was not fitted to, by one
Gauss-Newton step away from that fit, which is exact for powers.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from betaphi.mechanics import Numbers
from betaphi.stats.resampling import Labels

Form = Literal["power", "linear", "root", "square"]  # x^a, 1 + a x, 1 + a sqrt(x) and 1 + a x^2
FORMS: tuple[Form, ...] = ("power", "linear", "root", "square")
MOST_TERMS = 4
_INNER_FOLDS, _STEPS = 12, 10
_LEAST_BRACKET, _MOST_BRACKET = 0.05, 50.0  # that 1 + a u may reach within the tested range
_LEAST_CUT = 0.05  # of the unseen sum of squares, that a term must make
_LEAST_T = 0.5  # and how many standard errors over the series that cut must be
_POWER_PREFERRED = 0.04  # how much more a bracket must cut than a power
_TESTS_A_TERM = 5


@dataclass(frozen=True)
class Term:
    quantity: int
    form: Form

    def basis(self, x: Numbers) -> Numbers:
        """Of all the quantities (quantities, n): what the coefficient multiplies."""
        own = x[self.quantity]
        return np.asarray(
            np.log(own) if self.form == "power" else own ** {"linear": 1, "root": 0.5, "square": 2}[self.form]
        )

    def log(self, a: float, x: Numbers) -> Numbers:
        return a * self.basis(x) if self.form == "power" else np.log1p(a * self.basis(x))

    def elasticity(self, a: float, x: Numbers) -> Numbers:
        """d ln(term) / d ln(quantity), which is monotonic in the quantity."""
        if self.form == "power":
            return np.full(x.shape[1], a)
        share = a * self.basis(x)
        return np.asarray({"linear": 1, "root": 0.5, "square": 2}[self.form] * share / (1 + share))


@dataclass(frozen=True)
class Correction:
    terms: tuple[Term, ...]
    values: Numbers  # the constant, and then each term's coefficient

    def __call__(self, x: Numbers) -> Numbers:
        with np.errstate(all="ignore"):
            logs = [term.log(a, x) for term, a in zip(self.terms, self.values[1:], strict=True)]
            return np.asarray(self.values[0] * np.exp(sum(logs, np.zeros(x.shape[1]))))


@dataclass(frozen=True)
class Physics:
    """How things move with one input that must never weaken a member, as d ln / d ln, a value a specimen."""

    strength: Numbers  # by the rule
    quantities: Numbers  # (quantities, n)


@dataclass(frozen=True)
class Space:
    """What a correction may be. It knows the specimens, but not their results."""

    ranges: Numbers  # (quantities, 2), as tested
    physics: dict[str, Physics] = field(default_factory=dict)

    def candidates(self) -> list[Term]:
        return [
            Term(quantity, form)
            for quantity, (low, _) in enumerate(self.ranges)
            for form in FORMS
            if form == "linear" or low > 0 or (low == 0 and form != "power")
        ]

    def bounds(self, term: Term) -> tuple[float, float]:
        """Within which the term stays positive over the tested range."""
        if term.form == "power":
            return -np.inf, np.inf
        ends = term.basis(self.ranges)
        limits = np.array([_LEAST_BRACKET - 1, _MOST_BRACKET])[:, None] / ends[ends != 0]
        return float(limits.min(axis=0).max()), float(limits.max(axis=0).min())

    def fault(self, correction: Correction) -> str | None:
        """The input whose rise weakens a member, with the quantities anywhere in their ranges; None if none does."""
        for name, each in self.physics.items():
            total = each.strength.copy()
            for term, a in zip(correction.terms, correction.values[1:], strict=True):
                total += (term.elasticity(a, self.ranges)[:, None] * each.quantities[term.quantity]).min(
                    axis=0
                )
            if (total < np.minimum(each.strength, 0) - 1e-6).any():
                return name
        return None


@dataclass(frozen=True)
class Search:
    path: list[Correction]  # the best found with no term, with one, and so on
    earned: int  # how many terms earn their place
    refused: frozenset[str]  # the inputs on whose account a better term was turned down

    @property
    def best(self) -> Correction:
        return self.path[self.earned]


def folds_of(labels: Labels, most: int, seed: int) -> Labels:
    """Numbered from 0. Where there are too many, they are dealt at random into `most` folds."""
    distinct, numbers = np.unique(labels, return_inverse=True)
    if len(distinct) <= most:
        return numbers
    return np.asarray((np.random.default_rng(seed).permutation(len(distinct)) % most)[numbers])


def search(x: Numbers, logs: Numbers, series: Labels | None, space: Space, seed: int) -> Search:
    """`logs` is ln(test/predicted). With under three series, tests are left out in their place."""
    by_series = series is not None and len(np.unique(series)) >= 3
    folds = folds_of(series if series is not None and by_series else np.arange(len(logs)), _INNER_FOLDS, seed)
    inside = folds == np.arange(folds.max() + 1)[:, None]
    path, refused = [Correction((), np.exp([logs.mean()]))], set[str]()
    losses = [_unseen(np.ones((1, 1, len(logs))), (logs - logs.mean())[None], inside)[0]]
    while len(path) <= min(MOST_TERMS, len(logs) // _TESTS_A_TERM - 1):
        last = path[-1]
        taken = {term.quantity for term in last.terms}
        tried = [(*last.terms, term) for term in space.candidates() if term.quantity not in taken]
        if not tried:
            break
        values, slopes, errors = _fit(tried, last, x, logs, space)
        unseen = _unseen(slopes, errors, inside)
        scores = unseen.sum(axis=1) * [1 + _POWER_PREFERRED * (terms[-1].form != "power") for terms in tried]
        for place in np.argsort(scores):
            if (fault := space.fault(found := Correction(tried[place], values[place]))) is None:
                break
            refused.add(fault)
        if fault or not np.isfinite(scores[place]):
            break
        path.append(found)
        losses.append(unseen[place])
    return Search(path, _earned(losses, inside.sum(axis=1)), frozenset(refused))


def _earned(losses: list[Numbers], sizes: Labels) -> int:
    earned = 0
    for terms, loss in enumerate(losses[1:], 1):
        cuts = losses[earned] - loss
        error = cuts.std(ddof=1) * np.sqrt(len(cuts))
        if cuts.sum() > max(
            _LEAST_T * error, (1 - (1 - _LEAST_CUT) ** (terms - earned)) * losses[earned].sum(), 1e-12
        ):
            earned = terms
    return earned


def _fit(
    tried: list[tuple[Term, ...]], start: Correction, x: Numbers, logs: Numbers, space: Space
) -> tuple[Numbers, Numbers, Numbers]:
    """Every set of terms at once: its values (sets, 1 + k), slopes (sets, 1 + k, n) and errors (sets, n)."""
    known = {
        term: (term.basis(x), space.bounds(term)) for term in {term for terms in tried for term in terms}
    }
    bases, bounds = (np.array([[known[term][part] for term in terms] for terms in tried]) for part in (0, 1))
    bracket = np.array([[term.form != "power" for term in terms] for terms in tried])[..., None]

    def at(a: Numbers) -> tuple[Numbers, Numbers]:
        shares = a[..., None] * bases
        inner = 1 + shares * bracket
        return logs - np.where(bracket, np.log(inner), shares).sum(axis=1), bases / inner

    a = np.tile([*start.values[1:], 0.0], (len(tried), 1))
    (errors, slopes), reach = at(a), np.ones((len(tried), 1))
    for _ in range(_STEPS):
        centred = slopes - slopes.mean(axis=2, keepdims=True)
        step = _solved(centred @ centred.mT, centred @ errors[..., None])[..., 0]
        trial = np.clip(a + reach * step, bounds[..., 0], bounds[..., 1])
        new_errors, new_slopes = at(trial)
        gain = errors.var(axis=1) - new_errors.var(axis=1)
        better = gain > 0
        a[better], errors[better], slopes[better] = trial[better], new_errors[better], new_slopes[better]
        reach = np.where(better[:, None], 1.0, reach / 3)
        if (np.abs(gain) <= 1e-6 * errors.var(axis=1)).all():
            break
    level = errors.mean(axis=1, keepdims=True)
    slopes = np.concatenate(
        [np.ones_like(slopes[:, :1]), slopes - slopes.mean(axis=2, keepdims=True)], axis=1
    )
    return np.hstack([np.exp(level), a]), slopes, errors - level


def _solved(normal: Numbers, pull: Numbers) -> Numbers:
    scale = 1 / np.sqrt(np.maximum(np.einsum("...ii->...i", normal), 1e-200))[..., None]
    return np.asarray(
        scale * np.linalg.solve(normal * scale * scale.mT + 1e-9 * np.eye(normal.shape[-1]), pull * scale)
    )


def _unseen(slopes: Numbers, errors: Numbers, inside: NDArray[np.bool_]) -> Numbers:
    """The sum of squares of each fold (sets, folds), by a fit to the others."""
    parts = [(slopes[..., rows], errors[:, rows, None]) for rows in inside]
    normals, pulls = np.array([j @ j.mT for j, _ in parts]), np.array([j @ e for j, e in parts])
    moves = _solved(normals.sum(axis=0) - normals, pulls.sum(axis=0) - pulls)
    return np.array(
        [((e - j.mT @ move) ** 2).sum(axis=(1, 2)) for (j, e), move in zip(parts, moves, strict=True)]
    ).T
