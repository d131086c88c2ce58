"""What one command has open: the workspace's files, read once, and its store."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from betaphi import files, messages
from betaphi.campaigns.campaign import Campaign, open_campaign
from betaphi.campaigns.folder import recover, set_aside
from betaphi.campaigns.staging import sweep
from betaphi.errors import BetaphiError, UsageError
from betaphi.layout import Layout, store_path
from betaphi.mechanics.sections.shelves import kept_on
from betaphi.overlaps.register import Overlaps
from betaphi.rules.library import Library
from betaphi.rules.model import Rule
from betaphi.schema.family import Family
from betaphi.selection.caveats import is_bundled, preset_caveat
from betaphi.selection.presets import load_preset
from betaphi.stats.reliability import Preset
from betaphi.store.connection import connect
from betaphi.store.store import Store
from betaphi.store.strips import StripShelf


class Session:
    def __init__(self, layout: Layout, store: Store, quiet: bool = False) -> None:
        self.layout, self.store, self.library = layout, store, Library(layout, self.warn)
        self.overlaps = Overlaps(layout, store)
        self._opened: dict[str, Campaign] = {}
        self._synced: set[str] = set()
        self._said: set[str | messages.Caveat] = set()
        self._quiet = quiet
        store.prune(layout.entries("family"), layout.entries("campaign"))

    def warn(self, text: str | messages.Caveat) -> None:
        """Warn, but only once a command."""
        if text not in self._said and not self._quiet:
            self._said.add(text)
            messages.warn(text)

    def require_lock(self) -> None:
        """Nothing is added or published unless every other command is kept out."""
        if error := self.store.connection.unlocked:
            raise files.unwritable(store_path(self.layout.root).parent, error)

    def preset(self, id: str) -> Preset:
        preset = load_preset(self.layout, id)
        if preset.unverified:
            self.warn(preset_caveat(self.layout, id, preset))
        return preset

    def campaign(self, id: str, family: str | None = None) -> Campaign:
        """A campaign, brought up to date in the store unless it is of another family than `family`."""
        entry = self.layout.find("campaign", id)
        try:
            if id not in self._opened:
                self._opened[id] = open_campaign(self.library.family, self.layout, entry)
            campaign = self._opened[id]
            if id not in self._synced and family in (None, campaign.family.id):
                self.store.sync(campaign)
                self._synced.add(id)
        except BetaphiError:
            self.store.forget(id)
            raise
        except OSError as error:
            self.store.forget(id)
            raise files.unreadable(entry.path.parent, error) from None
        return campaign

    def campaigns(self, named: Iterable[str] = (), family: str | None = None) -> list[Campaign]:
        """The named campaigns, or else all of a family. A broken one is an error only if it was named."""
        found = [self.campaign(id, family) for id in dict.fromkeys(named)]
        for campaign in found:
            if family not in (None, campaign.family.id):
                cause = f"it holds {campaign.family.id} tests, not {family}"
                raise UsageError(cause, place=campaign.id, mend="See `betaphi list campaigns`.")
        for id in () if found else self.layout.entries("campaign"):
            try:
                found.append(self.campaign(id, family))
            except BetaphiError as error:
                self.warn(f"Campaign {id} is left out. {error}")
        return [campaign for campaign in found if family in (None, campaign.family.id)]

    def broken(self, family: str) -> list[str]:
        """The campaigns that cannot be loaded, and are of this family or do not say."""
        found = []
        for id in self.layout.entries("campaign"):
            try:
                self.campaign(id, family)
            except BetaphiError:
                found.append(id)
        return found

    def remind_of_findings(self, campaign: Campaign) -> None:
        """Say so if a campaign has warnings that no one has looked into, or has not been checked."""
        found, command = self.store.findings(campaign.id), f"`betaphi check {campaign.id}`"
        if found is not None and (number := int((found["severity"] == "warning").sum())):
            self.warn(
                f"{campaign.id} has {messages.count(number, 'open warning')} on its data: see {command}."
            )
        elif found is None and not is_bundled(self.layout, campaign.entry):
            self.warn(f"{campaign.id} has not been checked for slips since it last changed: run {command}.")

    def rule_of(self, family: Family, id: str) -> Rule:
        rule = self.library.rule(id)
        if rule.family.id != family.id:
            raise BetaphiError(f"{id} is not a rule of {family.id}", mend="See `betaphi list rules`.")
        return rule

    def rules(self, families: Iterable[str] | None = None) -> list[Rule]:
        """Every sound rule and factor of some families, or of all."""
        found = []
        wanted = None if families is None else set(families)
        for id in self.layout.entries("rule"):
            if wanted is None or id.partition("/")[0] in wanted:
                try:
                    found.append(self.library.rule(id))
                except BetaphiError as error:
                    self.warn(f"Rule {id} is left out. {error}")
        return found

    def sync_all(self) -> None:
        """Make the whole store current: every campaign, and every rule's predictions for it."""
        campaigns = self.campaigns()
        for id in self.layout.entries("family"):
            try:
                self.store.sync_family(self.library.family(id))
            except BetaphiError as error:
                self.warn(f"Family {id} is left out. {error}")
        rules = [rule for rule in self.rules({each.family.id for each in campaigns}) if not rule.is_factor]
        self.store.keep_only(rule.id for rule in rules)
        for campaign in campaigns:
            for rule in (rule for rule in rules if rule.family.id == campaign.family.id):
                try:
                    self.store.sync_predictions(campaign, rule)
                except BetaphiError as error:
                    self.store.forget_predictions(campaign.id, rule.id)
                    self.warn(f"Rule {rule.id} is left out for {campaign.id}. {error}")


@contextmanager
def open_session(layout: Layout, in_memory: bool = False, quiet: bool = False) -> Iterator[Session]:
    with _plain_faults():
        layout.require_root()
        with connect(None if in_memory else layout.root) as database:
            if database.unlocked:
                for old in set_aside(layout):
                    messages.warn(f"{files.shown(old)} is left from an unfinished `add`, and is not read.")
            elif not in_memory:  # Only under the lock is a half-made folder known to be abandoned.
                sweep(layout.root)
                recover(layout)
            with kept_on(StripShelf(database)):
                yield Session(layout, Store(database), quiet)


@contextmanager
def _plain_faults() -> Iterator[None]:
    """Whatever the system refuses is an error that the user can mend."""
    try:
        yield
    except OSError as error:
        mend = "Check the disk's free space and the folder's permissions, then run the command again."
        raise BetaphiError(
            error.strerror or str(error), place=str(error.filename or ""), mend=mend
        ) from error
