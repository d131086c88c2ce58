"""The method of `Workspace` that looks for a better equation."""

from pathlib import Path
from typing import Unpack

import polars as pl

from betaphi import files, messages
from betaphi.selection.presets import DEFAULT_PRESET
from betaphi.selection.records import frame_of
from betaphi.workspace.base import Base, File, Names, listed
from betaphi.workspace.calibration import Changes, Fix, held, selection_of


class Improving(Base):
    def improve(
        self,
        rule: str,
        *,
        using: Names = (),
        fix: Fix = (),
        campaign: Names = (),
        where: str = "",
        within_limits: bool = False,
        pool: bool = False,
        reference: str = "",
        same: Names = (),
        preset: str = DEFAULT_PRESET,
        cluster: str = "series",
        seed: int = 0,
        save: str = "",
        plot: File | None = None,
        **changes: Unpack[Changes],
    ) -> pl.DataFrame:
        """A row each for a rule, its refit, a short correction and boosted trees, judged on the same folds.

        `using` adds quantities for the correction, `save` names a factor file for it, and `plot` a picture of their effects.
        """
        from betaphi.audit.assumptions import Assumptions, warn_of_remarks
        from betaphi.calibration.recipe import Recipe
        from betaphi.calibration.rule_file import place_for
        from betaphi.curation.check import open_warnings
        from betaphi.improvement import words
        from betaphi.improvement.factor import factor_text
        from betaphi.improvement.improve import improve
        from betaphi.selection.groups import report_rows, warn_of_bare_fe
        from betaphi.selection.specimens import select

        selection = selection_of(campaign, where, within_limits, pool, reference, same, cluster)
        with self._session() as session:
            base, recipe = session.library.rule(rule), Recipe(fix=held(fix), cluster=cluster, seed=seed)
            id, path = place_for(self._layout, base.family, save) if save else ("", Path())
            assumed = Assumptions(preset, **changes).resolve(session, base)
            # Only the limits of a saved factor rest on the warnings.
            doubted = (
                open_warnings(session, session.campaigns(selection.campaigns, base.family.id)) if save else {}
            )
            specimens = select(session, base.family, selection, recipe.values)
            found = improve(specimens, base, listed(using), recipe, assumed, doubted)
            report_rows(session, base.id, found.rows)
            warn_of_bare_fe(session, found.rows, assumed)
            warn_of_remarks(session, base, assumed)
        if plot is not None:
            from betaphi.reports.charts.drawing import write_chart
            from betaphi.reports.charts.effects import effects_chart

            write_chart(Path(plot), effects_chart(found))
            messages.note(f"Wrote {files.shown(Path(plot))}.")
        if save and not found.correction.terms:
            messages.warn("No term earns its place, so nothing was saved.")
        elif save:
            files.write_whole(path, factor_text(found, words.doubt(found)))
            if found.advised != "correction":
                messages.warn(f"{id} is not advised, and will say so whenever it is used.")
            messages.note(
                f"Saved the correction in {files.shown(path)}. Use it as {base.id}+{id.partition('/')[2]}."
            )
        return frame_of(words.records(found))
