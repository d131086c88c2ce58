"""How far an audit can be trusted: intervals, trends, the shape of the scatter, and three reliability methods."""

from collections.abc import Callable, Sequence

import polars as pl

from betaphi.messages import series
from betaphi.reports.charts import safety
from betaphi.reports.charts.parts import Panel
from betaphi.reports.document import (
    Block,
    Bullets,
    Figure,
    Heading,
    Paragraph,
    Strong,
    Symbol,
    Table,
    Text,
)
from betaphi.reports.wording import (
    BETA,
    DASH,
    PHI,
    beta_of,
    fixed,
    formula,
    group_header,
    group_name,
    percent,
    signed,
)
from betaphi.stats.diagnostics import Interval
from betaphi.stats.en1990 import UNVERIFIED
from betaphi.stats.trend import Trend
from betaphi.studies.assessment import Assessed

Named = tuple[str, Sequence[Assessed]]  # a rule's name, and its groups


def table_rows(
    named: Sequence[Named], figures: Callable[[Assessed], list[Text]]
) -> tuple[list[Text], list[list[Text]]]:
    """The first two headers, and a row for each rule and group."""
    rows = [
        ["" if place else name, group_name(each.group), *figures(each)]
        for name, groups in named
        for place, each in enumerate(groups)
    ]
    return ["Rule", group_header(each.group for _, groups in named for each in groups)], rows


def targets(groups: Sequence[Assessed]) -> str:
    return series([f"{target:g}" for target in sorted({each.verdict.preset.beta0 for each in groups})], "or")


def _chance(p_value: float | None) -> str:
    return DASH if p_value is None else "< 0.001" if p_value < 0.001 else fixed(p_value)


def trend_table(named: Sequence[Named], against: list[str]) -> Block:
    def change(line: Trend | None) -> Text:
        if line is None:
            return DASH
        text = signed(line.change) + ("" if line.p_value is None else f" (p {_chance(line.p_value)})")
        return Strong(text) if line.significant else text

    headers, rows = table_rows(
        named, lambda each: [change(each.diagnosis.trends.get(text.replace(" / ", "/"))) for text in against]
    )
    if all(text == DASH for row in rows for text in row[2:]):
        return Paragraph("No group has enough results, or enough spread, to show a trend.", minor=True)
    caption = (
        "How far the ratio changes over the tested range of each parameter. Bold marks a trend that chance does not "
        "explain, allowing for the number of parameters tried. Too few results or series give no p-value."
    )
    return Table(caption, [*headers, *map(formula, against)], rows, words=2)


def certainty(named: Sequence[Named]) -> list[Block]:
    named = [
        (name, kept)
        for name, groups in named
        if (kept := [each for each in groups if each.diagnosis.intervals])
    ]
    return [*_intervals(named), *_methods(named)] if named else []


def _span(interval: Interval | None, digits: int = 2) -> str:
    return DASH if interval is None else f"{fixed(interval[0], digits)} to {fixed(interval[1], digits)}"


def _intervals(named: Sequence[Named]) -> list[Block]:
    def figures(each: Assessed) -> list[Text]:
        found = each.diagnosis
        ends = [
            _span(found.intervals.mean if found.intervals else None),
            _span(found.intervals.cov if found.intervals else None, 3),
            _span(found.phi),
            _span(each.verdict.overall.interval),
        ]
        return [
            *ends,
            str(found.clusters or DASH),
            percent(found.split.share if found.split else None),
            _chance(found.lognormal_p),
        ]

    headers, rows = table_rows(named, figures)
    headers += ["Mean", "COV", [PHI, " supported"], BETA, "Series", "Scatter between them", "Lognormal, p"]
    said: list[Text] = [
        [Strong(f"{name}, {group_name(each.group)}. "), " ".join(sentences)]
        for name, groups in named
        for each in groups
        if (sentences := each.diagnosis.sentences())
    ]
    caption = "95% intervals. They are wider where results of one series resemble each other."
    blocks: list[Block] = [
        Heading("How certain these figures are", 2),
        Table(caption, headers, rows, words=2),
    ]
    blocks += [Bullets(said, minor=True)] if said else []
    panels = [
        Panel(name, pl.concat(shaped))
        for name, groups in named
        if (
            shaped := [
                each.observations.select("ratio", group=pl.lit(group_name(each.group), pl.Categorical))
                for each in groups
                if each.diagnosis.lognormal_p is not None
            ]
        )
    ]
    caption = "Q-Q plot of the ratios. Points on the line are lognormal, and the lower tail matters most."
    return [*blocks, Figure(caption, safety.quantile_plot(panels))] if panels else blocks


def _methods(named: Sequence[Named]) -> list[Block]:
    def side_by_side(each: Assessed) -> list[Text]:
        found, accuracy, preset = each.methods, each.accuracy, each.verdict.preset
        aisi: list[Text] = [
            fixed(accuracy.phi, 2),
            fixed(found.omega, 2),
            beta_of(accuracy.beta, preset),
        ]
        form: list[Text] = [fixed(found.form_phi, 2), beta_of(found.form_beta, preset)]
        return [*aisi, *form, fixed(1 / found.annex_d.gamma_m_star if found.annex_d else None, 2)]

    def annex_d(each: Assessed) -> list[Text]:
        found = each.methods.annex_d
        return [
            fixed(getattr(found, name, None))
            for name in ("b", "v_delta", "v_rt", "characteristic", "design", "gamma_m", "gamma_m_star")
        ]

    groups = [each for _, groups in named for each in groups]
    headers, rows = table_rows(named, side_by_side)
    headers += [
        ["AISI ", PHI],
        ["AISI ", Symbol("Ω")],
        ["AISI ", BETA],
        ["FORM ", PHI],
        ["FORM ", BETA],
        ["EN 1990 1/", Symbol("γ", "M"), "*"],
    ]
    caption: Text = [
        "The resistance factor that each method supports, and ", BETA, " at the rule's own. EN 1990 aims at ", BETA,
        f" = 3.8 with Eurocode loads, and the others at {targets(groups)}. The verdicts rest on the AISI method.",
    ]  # fmt: skip
    notes = list(dict.fromkeys(f"{each.methods.note}." for each in groups if each.methods.note))
    blocks: list[Block] = [
        Heading("Three reliability methods", 2),
        Table(caption, headers, rows, words=2, notes=notes),
    ]
    if stated := dict.fromkeys(each.methods.stated for each in groups if each.methods.stated):
        headers, rows = table_rows(named, annex_d)
        headers += [
            Symbol("b"),
            Symbol("V", "δ"),
            Symbol("V", "rt"),
            Symbol("r", "k"),
            Symbol("r", "d"),
            Symbol("γ", "M"),
            [Symbol("γ", "M"), "*"],
        ]
        notes = [f"Unverified: {UNVERIFIED}.", *(f"Inputs assumed: {text}." for text in stated)]
        blocks.append(
            Table(
                "EN 1990 Annex D8. The two resistances are multiples of the rule's strength at mean inputs.",
                headers,
                rows,
                words=2,
                notes=notes,
            )
        )
    curves = [
        (name, lines)
        for name, groups in named
        if (
            lines := [
                (group_name(each.group), each.methods.calibration, each.accuracy.own_phi)
                for each in groups
                if each.methods.calibration and each.accuracy.own_phi and each.methods.form_beta is not None
            ]
        )
    ]
    caption = [
        BETA,
        " at the rule's own ",
        PHI,
        ", against the load ratio. The tinted area is below the target.",
    ]
    return [*blocks, Figure(caption, safety.beta_against_loads(curves))] if curves else blocks
