"""The methods of `Workspace` that apply, audit and refit rules."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypedDict, Unpack

import polars as pl

from betaphi import files, messages
from betaphi.audit.assumptions import Assumptions, warn_of_remarks
from betaphi.audit.command import View, audit
from betaphi.audit.methods import side_by_side
from betaphi.errors import UsageError
from betaphi.formulas.tree import Value
from betaphi.rules.evaluate import OUTSIDE
from betaphi.rules.explain import Explanation, explain
from betaphi.rules.model import Rule
from betaphi.schema.spec import Pair
from betaphi.selection.caveats import preset_caveat
from betaphi.selection.groups import POSITION, report_rows, warn_of_bare_fe, warn_of_caveats
from betaphi.selection.presets import DEFAULT_PRESET, load_preset
from betaphi.selection.records import frame_of
from betaphi.selection.specimens import SELECTED, Selection, select
from betaphi.selection.twice import warn_of_doubles
from betaphi.stats.en1990 import UNVERIFIED
from betaphi.stats.problem import Objective
from betaphi.workspace.base import Base, File, Names, listed

Fix = Names | Mapping[str, float | None]


class Changes(TypedDict, total=False):
    """What may be changed in a reliability preset."""

    live_dead: float | None
    dead_factor: float | None
    live_factor: float | None
    target: float | None
    scatter: Mapping[str, float]
    bias: Mapping[str, float]
    fe_model: str


class Calibrating(Base):
    def predict(
        self, rule: str, *, campaign: Names = (), where: str = "", within_limits: bool = False
    ) -> pl.DataFrame:
        """A row a specimen: its measured and predicted strength, their ratio, and a status with its reason."""
        with self._session() as session:
            found = session.library.rule(rule)
            selection = Selection(listed(campaign), where, within_limits)
            rows = select(session, found.family, selection).with_predictions(found).filter(SELECTED)
            if within_limits:
                messages.note(
                    f"{(rows['status'] == OUTSIDE).sum():,} of {rows.height:,} rows dropped as outside limits."
                )
                rows = rows.filter(pl.col("status") != OUTSIDE)
            warn_of_caveats(session, found.id, rows["caveat"])
        figures = ("observed", "predicted", "ratio", pl.col("status").cast(pl.String), "reason", "caveat")
        return rows.select("campaign", "specimen", pl.lit(found.id).alias("rule"), *figures)

    def explain(
        self,
        rule: str,
        specimen: str | None = None,
        *,
        values: Mapping[str, Value] | None = None,
        campaign: Names = (),
        where: str = "",
        plot: File | None = None,
    ) -> Explanation:
        """The worked calculation for a stored specimen, for `values`, or for a specimen with `values` changed.

        `plot` is a .svg or .png file for its section, and for its signature curve if the rule uses finite strips.
        """
        from betaphi.selection.one_specimen import blank_specimen, stored_specimen, with_values

        if specimen is None and not values:
            raise UsageError(
                "there is nothing to explain", mend="Give --specimen LABEL, or --set name=value."
            )
        with self._session() as session:
            found = session.library.rule(rule)
            selection = Selection(listed(campaign), where)
            row = (
                blank_specimen(found)
                if specimen is None
                else stored_specimen(session, found, specimen, selection)
            )
            row = with_values(found, row, values or {})
            if plot is not None:
                _draw(found, row, Path(plot))
            return explain(found, row)

    def audit(
        self,
        rules: Names = (),
        *,
        by: Names = (),
        campaign: Names = (),
        where: str = "",
        within_limits: bool = False,
        pool: bool = False,
        reference: str = "",
        same: Names = (),
        preset: str = DEFAULT_PRESET,
        diagnostics: bool = False,
        reliability: bool = False,
        rank: bool = False,
        history: bool = False,
        cluster: str = "series",
        **changes: Unpack[Changes],
    ) -> pl.DataFrame:
        """The accuracy and safety of the named rules, or of all that apply: a row a rule and group."""
        selection = selection_of(campaign, where, within_limits, pool, reference, same, cluster)
        view = View(listed(by), diagnostics, reliability, rank, history)
        with self._session() as session:
            return frame_of(audit(session, listed(rules), selection, view, Assumptions(preset, **changes)))

    def fit(
        self,
        rule: str,
        *,
        by: Names = (),
        fix: Fix = (),
        campaign: Names = (),
        where: str = "",
        within_limits: bool = False,
        pool: bool = False,
        reference: str = "",
        same: Names = (),
        preset: str = DEFAULT_PRESET,
        objective: Objective = "log-ratio",
        weights: str = "",
        starts: int = 8,
        bootstrap: int | None = None,
        cluster: str = "series",
        seed: int = 0,
        reliability: bool = False,
        save: str = "",
        **changes: Unpack[Changes],
    ) -> pl.DataFrame:
        """Refit a rule's coefficients: a row a group.

        `fix` holds some, as "CR", "CR=0.2" or {"CR": 0.2}. `save` names a new rule file for the result.
        """
        from betaphi.calibration.recipe import Recipe
        from betaphi.calibration.refit import refit
        from betaphi.calibration.rule_file import save_rule
        from betaphi.curation.check import open_warnings

        selection = selection_of(campaign, where, within_limits, pool, reference, same, cluster)
        with self._session() as session:
            found = session.library.rule(rule)
            governing = found.family.spec.governing
            recipe = Recipe(
                listed(by), held(fix), governing, objective, weights, starts, bootstrap, cluster, seed
            )
            assumed = Assumptions(preset, **changes).resolve(session, found)
            doubted = open_warnings(session, session.campaigns(selection.campaigns, found.family.id))
            specimens = select(session, found.family, selection, recipe.values)
            result = refit(specimens, found, recipe, assumed, doubted)
            report_rows(session, found.id, result.cases.rows)
            warn_of_doubles(session, [result.cases.rows])
            warn_of_bare_fe(session, result.cases.rows, assumed)
            warn_of_remarks(session, found, assumed)
        for refusal in result.refusals:
            messages.warn(f"Not fitted: {refusal}")
        if save:
            save_rule(self._layout, result, save)
        if not reliability:
            return frame_of(result.records())
        messages.warn(messages.Caveat("", f"unverified: {UNVERIFIED}", standing=True))
        return frame_of(
            result.records(
                lambda each: side_by_side(
                    found.with_coefficients(each.after.coefficients),
                    each.after.observations,
                    result.cases.given[each.group.rows[POSITION]],
                    each.after.accuracy,
                    assumed,
                ).record()
            )
        )

    def plan(
        self,
        rule: str,
        n: int = 6,
        *,
        ranges: Mapping[str, str] | None = None,
        candidates: File | None = None,
        values: Mapping[str, Value] | None = None,
        fix: Fix = (),
        campaign: Names = (),
        where: str = "",
        within_limits: bool = False,
        pool: bool = False,
    ) -> pl.DataFrame:
        """The `n` tests that would most tighten a rule's coefficients, best first.

        They are chosen from a file of `candidates`, or from `ranges` such as {"ri": "2:12"}.
        """
        from betaphi.calibration.plan import Offer, plan
        from betaphi.calibration.recipe import Recipe

        offer = Offer(None if candidates is None else Path(candidates), ranges or {}, values or {})
        with self._session() as session:
            found = session.library.rule(rule)
            recipe = Recipe(fix=held(fix), against=found.family.spec.governing)
            specimens = select(session, found.family, Selection(listed(campaign), where, within_limits, pool))
            return frame_of(plan(specimens, found, recipe, offer, n))

    def reliability(
        self,
        n: int,
        mean: float,
        cov: float,
        *,
        preset: str = DEFAULT_PRESET,
        phi: float | None = None,
        method: str = "fosm",
        live_dead: float | None = None,
        dead_factor: float | None = None,
        live_factor: float | None = None,
        target: float | None = None,
        fe_model: tuple[int, float, float] | None = None,
        v_rt: float | None = None,
        samples: int = 200_000,
        seed: int = 0,
        plot: File | None = None,
    ) -> dict[str, Any]:
        """`phi` and the `beta` that goes with it: the phi that meets the target, unless one is given.

        `method` is fosm (AISI S100 K2.1.1), form or en1990. `fe_model` is n, mean and COV of test over FE strength.
        """
        from betaphi.audit.from_statistics import calibration_of, summarise

        self._layout.require_root()
        assumed = Assumptions(preset, live_dead, dead_factor, live_factor, target).applied_to(
            load_preset(self._layout, preset)
        )
        if assumed.unverified:
            messages.warn(preset_caveat(self._layout, preset, assumed))
        calibration = calibration_of(n, mean, cov, assumed, fe_model)
        found = summarise(calibration, method, phi, v_rt, samples, seed)
        if plot is not None:
            from betaphi.reports.charts.drawing import write_chart
            from betaphi.reports.charts.safety import beta_against_loads

            write_chart(
                Path(plot),
                beta_against_loads([(f"ϕ = {found['phi']:.2f}", [("", calibration, found["phi"])])]),
            )
            messages.note(f"Wrote {files.shown(Path(plot))}.")
        return found


def _draw(rule: Rule, specimen: pl.DataFrame, path: Path) -> None:
    from betaphi.reports.charts.drawing import write_chart
    from betaphi.reports.charts.signature import specimen_picture

    picture = specimen_picture(rule, specimen)
    if isinstance(picture, str):
        raise UsageError(
            f"there is no section to draw: {picture}",
            place=files.shown(path),
            mend="Describe the section with --set, or leave out --plot.",
        )
    write_chart(path, picture.svg())
    messages.note(f"Wrote {files.shown(path)}.")


def held(fix: Fix) -> Mapping[str, float | None]:
    from betaphi.calibration.cases import parse_fix

    return fix if isinstance(fix, Mapping) else parse_fix(listed(fix))


def selection_of(
    campaign: Names, where: str, within_limits: bool, pool: bool, reference: str, same: Names, cluster: str
) -> Selection:
    if bool(reference) != bool(same):
        raise UsageError(
            "--reference and --same go together", mend="Write, say, --reference 'dh == 0' --same member."
        )
    pair = Pair(reference=reference, same=[*listed(same)]) if reference else None
    return Selection(listed(campaign), where, within_limits, pool, pair=pair, cluster=cluster)
