"""Which lookalikes chance does not explain.

Equal inputs show nothing, since replicates and the neighbours of a grid have them too. The evidence is an equal
strength, and it is weighed against the lookalikes whose strengths are not equal: they tell how many would be by chance.
"""

from dataclasses import dataclass

import polars as pl

from betaphi.overlaps.lookalikes import NEAR, NEAREST, Pool

SOURCES = ["source_a", "source_b"]  # the series of the two rows
_BY_CHANCE = 0.05  # the most that chance may explain of a set of matches
_BESIDE_COPIES = 0.1  # the same, between series that are known to share tests
_VETO = 0.3  # and of any part of such a set
_SPREAD = 0.0375  # Replicates that scatter by 2% agree within m about m / _SPREAD of the time.
_CROWDED = 1.5  # matches that chance would give one row, which can then show nothing
_LEAST_ALONE, _LEAST_KNOWN = 4, 3
_ENDS = (("a", "source_b"), ("b", "source_a"))
_AGREES, _MATCH, _GAP = pl.col("agrees"), pl.col("match"), pl.col("gap").abs()


@dataclass(frozen=True)
class Trial:
    """One way in which two rows may agree."""

    field: str | None  # the input that differs
    slack: float  # by which the strengths may differ, if their rounding allows less
    again: bool  # one of the two has a match already

    @property
    def loose(self) -> bool:
        """Then the inputs too may differ by more than their rounding, up to NEAR."""
        return self.slack > 0


def sure(pool: Pool, pairs: pl.DataFrame, found: pl.DataFrame, trial: Trial) -> pl.DataFrame:
    """The matches among `pairs`, beyond those `found` by surer trials."""
    alike = pl.col("differs").eq_missing(trial.field) & (pl.col("tight") | trial.loose)
    tried = pairs.filter(alike)
    if trial.loose and trial.field is None:
        # Without scatter, near inputs always give near strengths. Then it is inputs that just miss that tell.
        off = pl.col("ratio").log().abs()
        narrowly = pairs.filter(~alike, off.is_between(NEAR, 4 * NEAR), 4 * trial.slack >= _GAP)
        gap = pl.max_horizontal(off / NEAR * trial.slack, _GAP) * (1 + 1e-9)
        tried = pl.concat([tried, narrowly.with_columns(gap=gap, margin=0.0)])
    tried = tried.with_columns(pl.col("margin").clip(max(trial.slack, 1e-12)))
    tried = tried.with_columns(agrees=pl.col("margin") >= _GAP)
    taken = _ends_among(tried, found)
    tried = tried.with_columns(open=taken == trial.again)
    if not tried.select((_AGREES & pl.col("open")).any()).item():
        return pairs.clear()
    return _unexplained(pool, _weighed(tried, found), found, trial).select(pairs.columns)


def _ends_among(pairs: pl.DataFrame, others: pl.DataFrame) -> pl.Series:
    """How many rows of each pair are paired in `others`, with a row of the same series as here."""
    keys = [pl.col(row).cast(pl.UInt64) * 2**32 + pl.col(source) for row, source in _ENDS]
    known = pl.concat(others.select(key.alias("key")) for key in keys).to_series().implode()
    return pairs.select(pl.sum_horizontal(key.is_in(known) for key in keys)).to_series().cast(pl.Int8)


def _weighed(pairs: pl.DataFrame, found: pl.DataFrame) -> pl.DataFrame:
    """A `match` has the `odds` that it arose by chance. A pair of rows that are left without one has a `weight` against."""
    prior = (pl.col("margin") / _SPREAD).clip(0, 1)
    # Where strengths are spread evenly, the sum of (margin / gap)^2 over those that miss is the number that agree.
    missed = pl.max_horizontal((pl.col("margin") / _GAP) ** 2, prior)
    pairs = pairs.with_columns(weight=pl.when(_AGREES).then(0.0).otherwise(missed))
    pairs = pairs.with_columns(
        chance=pl.max_horizontal(pl.col("weight").sum().over(end) for end in "ab") + prior,
        rivals=pl.max_horizontal(_AGREES.sum().over(end) for end in "ab"),
        solitary=pl.col("a").is_unique() & pl.col("b").is_unique(),
    ).filter("open")
    matched = pl.concat([found, pairs.filter(_AGREES).select(found.columns)])
    pairs = pairs.filter(_AGREES | (_ends_among(pairs, matched) == _ends_among(pairs, found)))
    match = _AGREES & (pl.col("chance") <= _CROWDED) & (pl.col("rivals") < NEAREST)
    return pairs.with_columns(
        match=match,
        odds=pl.when(match).then(pl.col("chance").exp() - 1),
    )


def _unexplained(pool: Pool, pairs: pl.DataFrame, found: pl.DataFrame, trial: Trial) -> pl.DataFrame:
    """The matches are judged all together, and then in parts. A part may stand alone, or fall though the rest stand."""
    known = found.select(SOURCES).unique().with_columns(beside=found.height >= _LEAST_KNOWN)
    conversion = pl.col("ratio").log()
    pairs = pairs.join(known, SOURCES, "left", maintain_order="left").with_columns(
        pl.col("beside").fill_null(False),
        conversion=(conversion / 0.01).round(),
        shifted=(conversion / 0.01).floor(),  # for one that lies at the edge of two
        rough_conversion=(conversion / 0.08).round(),
        precision=pl.col("margin").log10().round(),
    )
    number, against = _MATCH.sum(), pl.col("weight").sum()
    by_chance = (against + pl.col("odds").mean()) / number
    stands = (by_chance <= _BY_CHANCE) & (number >= _LEAST_ALONE)
    precision, rough = ["precision", "solitary", "equal"], ["rough_conversion"]
    conversions = {name: [name, "equal"] for name in ("conversion", "shifted") if trial.field}
    apart = {"series": SOURCES} | conversions

    def holds(*keys: list[str]) -> pl.Expr:
        return pl.all_horizontal((against <= _VETO * number).over(each) for each in keys)

    sound = holds(*apart.values(), precision, rough)
    pairs = pairs.with_columns(
        by_all=(by_chance <= _BY_CHANCE) & ((number > 1) | (against <= _BY_CHANCE / 10)) & sound,
        by_others=pl.col("beside")
        & ((by_chance <= _BESIDE_COPIES) & (number <= found.height)).over("beside")
        & sound,
        by_series=stands.over(SOURCES) & holds(*([*SOURCES, *keys] for keys in (precision, rough))),
        by_precision=stands.over(precision) & pl.col("solitary") & holds([*precision, *rough]),
        **{f"by_{name}": stands.over(keys) for name, keys in conversions.items()},
    ).filter(_MATCH)
    pairs, inputs = _with_inputs(pool, pairs, trial)
    alone, beside = _no_grid(inputs, trial)
    return pairs.filter(
        ((pl.col("by_all") | pl.col("by_precision")) & alone)
        | (pl.col("by_others") & beside.over("beside"))
        | pl.any_horizontal((pl.col(f"by_{name}") & alone).over(keys) for name, keys in apart.items())
    )


def _with_inputs(pool: Pool, pairs: pl.DataFrame, trial: Trial) -> tuple[pl.DataFrame, list[str]]:
    """And the names of the inputs that agree. A match is `telling` if another has those too, but not its strength."""
    inputs = [name for name in pool.measures if name not in (pool.family.observed, trial.field)]
    rows = pairs["a"].to_numpy()
    values = pl.DataFrame(
        {f"of {name}": pool.columns[name][rows] for name in (pool.family.observed, *inputs)}
    )
    load, rest = pl.col(values.columns[0]).abs(), [*values.columns[1:], "case"]
    pairs = pairs.hstack(values).with_columns(case=pool.about["case"].gather(rows))
    telling = (load.max() > load.min() * (1 + 4 * NEAR)).over(rest)
    return pairs.with_columns(telling=telling), values.columns[1:]


def _no_grid(inputs: list[str], trial: Trial) -> tuple[pl.Expr, pl.Expr]:
    """Whether a set of matches is more than a grid's neighbours: by itself, and beside known copies."""
    # On a grid, two inputs take few values between them, but measured specimens each have their own.
    counts = [pl.col(name).n_unique().cast(pl.Int64) for name in inputs] or [pl.lit(1)]
    products = [one * other for n, one in enumerate(counts) for other in counts[:n]] or [counts[0] ** 2]
    measured = pl.max_horizontal(products) > 4 * pl.len()
    if trial.field is None:
        # Rounding errs both ways, but a step of a grid moves every strength the same way.
        bias = pl.col("gap").mean().abs()
        fair = (bias <= _GAP.mean() / 2) & (measured | pl.col("tight").all()) | (bias <= NEAR / 5) & measured
        return (fair, measured | fair) if trial.loose else (pl.lit(True), pl.lit(True))
    # An input that has no effect gives equal strengths too. Then those follow from the other inputs alone.
    # And on a grid, a small step of one input may undo that of another.
    shown = measured if trial.loose else measured | pl.col("telling").any()
    return shown & (not trial.loose), shown | ((pl.len() <= _LEAST_ALONE) & (not trial.again))
