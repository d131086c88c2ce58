"""Everything that the commands do, for a notebook or a script."""

from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from betaphi.curation import listing
from betaphi.errors import UsageError, suggest
from betaphi.layout import Kind
from betaphi.selection.records import frame_of
from betaphi.workspace.calibration import Calibrating
from betaphi.workspace.checking import Checking
from betaphi.workspace.coupons import Coupons
from betaphi.workspace.data import Data
from betaphi.workspace.editing import Editing
from betaphi.workspace.improvement import Improving
from betaphi.workspace.overlap import Overlapping
from betaphi.workspace.publishing import Publishing


class Workspace(Data, Checking, Editing, Overlapping, Coupons, Calibrating, Improving, Publishing):
    """A folder of campaigns, schemas, rules and studies, laid over those that come with betaphi.

    Every call reads the files afresh and holds the store only while it runs. `campaign`, `where` and
    `within_limits` select specimens wherever they appear. Mistakes raise `BetaphiError`; progress and
    warnings go to the logger "betaphi".
    """

    def init(self) -> list[Path]:
        """Make the workspace's folders. Returns those that were not there."""
        return self._layout.create()

    # Last, because from here on `list` in this class means this method.
    def list(self, what: str) -> pl.DataFrame:
        """The campaigns, rules, studies, releases, families or presets that the workspace can see."""
        from betaphi.releases.status import describe_release
        from betaphi.studies.scope import read_study

        with self._session() as session:
            kinds: dict[str, tuple[Kind, Any]] = {
                "campaigns": ("campaign", partial(listing.describe_campaign, session)),
                "rules": ("rule", partial(listing.describe_rule, session.library)),
                "studies": ("study", lambda id: {"title": read_study(session, id).title}),
                "releases": ("release", partial(describe_release, session)),
                "families": ("family", partial(listing.describe_family, session.library)),
                "presets": ("preset", partial(listing.describe_preset, self._layout)),
            }
            if what not in kinds:
                raise UsageError(f"there are no '{what}' to list", mend=suggest(what, kinds))
            return frame_of(listing.listing(self._layout, *kinds[what]))
