"""The methods of `Workspace` that spare a user from writing TOML."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from betaphi.formulas.tree import Value
from betaphi.selection.presets import DEFAULT_PRESET
from betaphi.workspace.base import Base, Names, listed


class Editing(Base):
    def answer(
        self,
        campaign: str,
        action: str,
        *,
        reason: str,
        row: int | None = None,
        field: str = "",
        new: Value | None = None,
        check: str = "",
    ) -> Path:
        """Answer a finding in the campaign's errata.toml, whose path is returned.

        `action` is correct (a `row`'s `field` to `new`, in the file's own unit), exclude (a `row`), or accept
        (the warnings of a `check`: for one `row` or `field`, or for all).
        """
        from betaphi.curation.answer import Answer, answer

        with self._session() as session:
            return answer(session, campaign, Answer(action, reason, row, field, new, check))

    def cells(self, campaign: str, rows: Sequence[int]) -> pl.DataFrame:
        """What some rows of a campaign's file hold once errata are applied: each field's column, text and unit."""
        from betaphi.curation.answer import cells

        with self._session() as session:
            return cells(session, campaign, [*rows])

    def study(
        self,
        name: str,
        rule: str,
        *,
        title: str = "",
        authors: Names = (),
        campaign: Names = (),
        where: str = "",
        by: Names = (),
        within_limits: bool = False,
        preset: str = DEFAULT_PRESET,
        fit: bool = False,
        improve: bool = False,
        fix: Names = (),
        using: Names = (),
        replace: bool = False,
    ) -> Path:
        """Write a study that audits a rule and, if asked, refits or improves it. Returns its file.

        With no `campaign`, it takes in each that has such tests, now or later.
        """
        from betaphi.selection.presets import OWN
        from betaphi.studies.new import write_study

        with self._session() as session:
            found = session.library.rule(rule)
            if preset != OWN:
                session.preset(preset)
            refit = {"rule": found.id, "fix": [*listed(fix)]}
            keys = {
                "title": title or name,
                "authors": [*listed(authors)],
                "campaigns": [*listed(campaign)],
                "family": "" if campaign else found.family.id,
                "where": where,
                "by": [*listed(by)],
                "within_limits": within_limits,
                "presets": [preset],
                "audit": [{"rules": [found.id]}],
                "fit": [refit] * fit,
                "improve": [refit | {"using": [*listed(using)]}] * improve,
            }
            return write_study(session, name, keys, replace)
