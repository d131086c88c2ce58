"""What counts as one test. Every specimen is synthetic, so which rows are copies is known beforehand."""

from itertools import product

import numpy as np
import polars as pl
import pytest
from support import KIP, ROOT

from betaphi.layout import Layout
from betaphi.overlaps.lookalikes import NEAREST, Pool
from betaphi.overlaps.matching import matches
from betaphi.schema.family import load_family

STUB = load_family(Layout(ROOT / "tests/cases", None), "stub")
B, T, FY, FC, P = NAMES = ("width_mm", "wall_mm", "steel_mpa", "concrete_mpa", "load_kn")
KSI = 6.894757293168361


def strength(concrete=0.85):
    b, t, fy, fc = map(pl.col, NAMES[:4])
    return (fy * 4 * t * (b - t) + concrete * fc * (b - 2 * t) ** 2) / 1000


def scattered(rows, seed, by=0.04, digits=1):
    noise = np.random.default_rng(seed).lognormal(0, by, rows.height)
    return rows.with_columns((strength() * noise).round(digits).alias(P))


def measured(n, seed=0):
    rng = np.random.default_rng(seed)
    spans = {T: (2, 8), FY: (280, 500), FC: (25, 80)}
    columns = {name: rng.uniform(*span, n).round(2) for name, span in spans.items()}
    return scattered(pl.DataFrame({B: rng.choice([110.0, 140, 170, 230], n)} | columns), seed)


def grid(widths=(100, 150, 200), walls=(3, 4, 5, 6), steels=(300, 400), concretes=(30, 40, 50)):
    return pl.DataFrame(
        list(product(widths, walls, steels, concretes)), dict.fromkeys(NAMES[:4], pl.Float64), orient="row"
    )


def campaign(rows):
    return STUB.completed(rows).with_columns(row=pl.int_range(pl.len()))


def linked(rows, others=None):
    found = matches(STUB, campaign(rows), None if others is None else campaign(others))
    return sorted(found.select("row", "other_row", "differs").rows())


def same(n, differs=None):
    return [(row, row, differs) for row in range(n)]


def through(name, unit, digits):
    return (pl.col(name) / unit).round_sig_figs(digits) * unit


@pytest.mark.parametrize(
    "written",
    [
        [],
        [pl.col(FY, P).round(), pl.col(FC).round(1)],
        [pl.col(T).round(1), pl.col(FY, FC).round(), pl.col(P).round_sig_figs(3)],
        [
            through(T, 25.4, 3),
            through(B, 25.4, 3),
            through(FY, KSI, 3),
            through(FC, KSI, 3),
            through(P, KIP, 3),
        ],
        [through(P, KIP, 3).round(1), through(FY, KSI, 3).round(1)],  # rounded twice
        [(pl.col(P) / 9.80665 * 9.8).round(1)],
        [pl.col(FY, P).floor()],
    ],
)
def test_copies_are_found_through_rounding_and_other_units(written):
    first = measured(40)
    assert linked(pl.concat([first[:20].with_columns(written), measured(30, 1)]), first) == same(20)


@pytest.mark.parametrize("first", [measured(16), scattered(grid(), 0), scattered(grid(), 0, by=0)])
@pytest.mark.parametrize("conversion", [pl.col(FC) * 0.8, pl.col(FC) * (0.7 + pl.col(FC) / 500)])
def test_a_converted_input_is_named(first, conversion):
    assert linked(first.with_columns(conversion.round(1)), first) == same(first.height, FC)


def test_two_inputs_that_differ_make_another_test():
    assert linked(measured(16).with_columns(pl.col(FC, FY) * 0.8), measured(16)) == []


def test_a_test_is_never_its_fe_twin():
    twins = measured(16).with_columns(kind=pl.lit("fe"))
    assert linked(twins, measured(16)) == []
    both = [rows.with_columns(series=pl.lit(name)) for name, rows in (("a", twins), ("b", measured(16)))]
    assert linked(pl.concat(both, how="diagonal")) == []


@pytest.mark.parametrize("digits", [1, 0])
@pytest.mark.parametrize("by", [0.01, 0.04])
def test_replicates_are_not_linked_though_some_carry_one_load(by, digits):
    designs, equal = pl.concat([grid(steels=[300])] * 3), 0
    for seed in range(3):
        ours, theirs = (scattered(designs, seed + 10 * side, by, digits) for side in (0, 1))
        equal += ours.join(theirs, NAMES).height
        assert linked(ours, theirs) == []
    assert equal or digits


def test_a_round_load_among_fine_ones_does_not_match_a_replicate():
    first = measured(30).with_columns((pl.col(P) / 100).round(2))
    ours, theirs = (
        pl.concat([first, measured(1, 1).with_columns(pl.lit(load).alias(P))]) for load in (12.0, 12.3)
    )
    assert linked(ours, theirs) == same(30)


def test_copies_among_replicates_are_paired_one_to_one():
    first = scattered(pl.concat([grid(steels=[300])] * 3), 0)
    assert linked(first[:50], first) == same(50)
    twice = pl.concat([measured(16), measured(16)[:8]])
    assert linked(twice, measured(16)) == same(16) and linked(twice, twice) == same(24)


@pytest.mark.parametrize("digits", [3, 0])
@pytest.mark.parametrize(
    ("ours", "theirs", "concrete"),
    [
        (grid(concretes=range(30, 50, 2)), grid(concretes=range(31, 50, 2)), 0.85),
        (grid(steels=range(300, 320, 2)), grid(steels=range(301, 320, 2)), 0.85),
        (grid(walls=np.arange(500, 540, 2) / 100), grid(walls=np.arange(501, 540, 2) / 100), 0.85),
        (grid(steels=[300]), grid(steels=[301]), 0.85),
        (grid(walls=[3, 4, 5]), grid(walls=[3.01, 4.01, 5.01]), 0.85),
        (grid(concretes=[30]), grid(concretes=[40]), 0.002),  # It has next to no effect,
        (grid(concretes=[30]), grid(concretes=[40]), 0),  # or none.
        (grid(concretes=[30, 50]), grid(concretes=[40, 60]), 0),
        (grid(concretes=[30, 70]), grid(concretes=[40, 80]), (pl.col(FC) > 50) * 0.85),  # a plateau
    ],
)
def test_the_neighbours_of_a_grid_are_not_linked(ours, theirs, concrete, digits):
    ours, theirs = (rows.with_columns(strength(concrete).round(digits).alias(P)) for rows in (ours, theirs))
    assert linked(ours, theirs) == []
    both = [rows.with_columns(series=pl.lit(name)) for name, rows in (("a", ours), ("b", theirs))]
    assert linked(pl.concat(both)) == []


def test_grids_that_share_a_level_share_just_those_results():
    ours, theirs = (
        grid(concretes=levels).with_columns(strength(0).round(1).alias(P))
        for levels in ((30, 40, 50), (30, 20, 10))
    )
    assert linked(ours, theirs) == same(72)[::3]


@pytest.mark.parametrize("digits", [3, 0])
def test_copies_in_a_fine_grid_bring_none_of_their_neighbours(digits):
    sizes = {"widths": [150], "walls": np.arange(30, 40) / 10, "concretes": range(100, 120)}
    first, rest = (grid(steels=range(start, 340, 2), **sizes) for start in (300, 301))
    first, rest = (rows.with_columns(strength(-0.1).round(digits).alias(P)) for rows in (first, rest))
    copies = first.with_row_index().filter(pl.col(FY) == 300)
    found = linked(pl.concat([copies.drop("index"), rest]), first)
    assert {*found} <= {(row, other, None) for row, other in enumerate(copies["index"])}
    assert len(found) == copies.height


def test_a_series_is_found_within_its_own_campaign_but_no_row_within_its_series():
    parts = [measured(12), measured(12, 1), measured(12, 1), measured(12).with_columns(pl.col(FY).round())]
    rows = pl.concat(each.with_columns(series=pl.lit(name)) for each, name in zip(parts, "abbc", strict=True))
    assert linked(rows) == [(row, row + 36, None) for row in range(12)]
    assert linked(rows.with_columns(test_id=pl.col(P).cast(pl.String))) == []


def test_many_labs_that_test_one_design_are_not_linked():
    rows = scattered(pl.concat([grid([100], [3], [300], [30])] * 60), 0, digits=0)
    assert rows[P].is_duplicated().any()
    assert linked(rows.with_columns(series=pl.int_range(60).cast(pl.String))) == []


def test_a_compilation_of_compilations_may_hold_a_test_twice():
    first = measured(30)
    merged = pl.concat([first, first[:10].with_columns((pl.col(FC) * 0.8).round(1))])
    assert linked(merged, first) == [*same(30), *((30 + row, row, FC) for row in range(10))]


def test_a_blank_is_no_disagreement():
    first = measured(20)
    blanked = first.with_columns(
        pl.when(pl.int_range(20) % 5 != n).then(name) for n, name in enumerate((T, FY))
    )
    assert linked(blanked, first) == same(20)


def test_planted_copies_stand_out_of_a_dense_cloud():
    first, rest = measured(8000), measured(8000, 1)
    planted = [first[:20], first[20:40].with_columns((pl.col(FC) * 0.8).round(1))]
    assert linked(pl.concat([*planted, rest]), first) == [*same(20), *same(40, FC)[20:]]


def test_the_pairs_tried_keep_in_step_with_the_rows_though_all_are_alike():
    rows = pl.concat([measured(1)] * 3000).with_columns(series=pl.int_range(3000).cast(pl.String))
    assert Pool(STUB, [campaign(rows)]).lookalikes().height <= 3000 * (NEAREST + 1)
    assert linked(rows) == []
