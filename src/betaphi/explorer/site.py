"""Every file of the site."""

from typing import Any

from betaphi import files, messages
from betaphi.audit.assumptions import Assumptions
from betaphi.audit.measure import audit_rule
from betaphi.errors import BetaphiError
from betaphi.explorer import addresses, pages
from betaphi.explorer.campaign_page import campaign_document
from betaphi.explorer.columns import script
from betaphi.explorer.pictures import Pictures
from betaphi.explorer.predictions import prediction_data, working_data
from betaphi.explorer.releases import releases, superseded
from betaphi.explorer.rule_page import rule_document
from betaphi.explorer.scorecard import Card, blank_card, scored
from betaphi.explorer.specimens import MOST_SPECIMENS, SEED, asked, family_data, shown
from betaphi.explorer.verdicts import preset_data, verdict_data
from betaphi.reports.wording import capital
from betaphi.rules.model import Rule
from betaphi.schema.family import Family
from betaphi.selection.presets import OWN
from betaphi.selection.session import Session
from betaphi.selection.specimens import Selection, select
from betaphi.studies.spec import StudyFile


def site_files(session: Session) -> dict[str, bytes]:
    """Each relative path, to its content. index.html is the front page."""
    site = _Site(session)
    families = {each.family.id: each.family for each in site.campaigns}
    for family in families.values():
        site.add_family(family)
    return site.finished()


class _Site:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.campaigns, self.releases = session.campaigns(), releases(session)
        released = [rule for each in self.releases for rule in each.rules]
        self.rules = {rule.id: rule for rule in (*session.rules(), *_stacked(session), *released)}
        self.superseded = superseded(self.rules.values(), self.releases)
        self.files = pages.assets()
        self.cards: list[Card] = []
        self.families: list[dict[str, Any]] = []
        for each in self.campaigns:
            link = ("Explore these specimens", addresses.explore(each.family.id, campaign=each.id))
            page = pages.render_document(campaign_document(session, each), "campaigns", [link])
            self.files[addresses.page("campaigns", each.id)] = page

    def _data(self, role: str, id: str, content: dict[str, Any]) -> str:
        address = addresses.data(role, id)
        self.files[address] = script(address, content)
        return address

    def add_family(self, family: Family) -> None:
        messages.progress(f"Scoring the rules of {family.id}")
        try:
            specimens = select(self.session, family, Selection(), asked(family))
        except BetaphiError as error:
            self.session.warn(f"Family {family.id} is left out. {error}")
            return
        held, card, listed = shown(specimens), blank_card(specimens), []
        pictures = Pictures(held)
        if held.sampled:
            self.session.warn(
                f"The explorer holds a sample of {len(held.rows):,} of the {specimens.frame.height:,} "
                f"specimens of {family.id}. The scorecard uses them all."
            )
        for rule in [
            rule for rule in self.rules.values() if rule.family.id == family.id and not rule.is_factor
        ]:
            try:
                preset = Assumptions(OWN).resolve(self.session, rule)
                audit = audit_rule(specimens, rule, ["campaign", "kind"], preset)
                working = working_data(rule, held) | {"buckling": pictures.of_buckling(rule)}
            except BetaphiError as error:
                self.session.warn(f"Rule {rule.id} is left out. {error}")
                del self.rules[rule.id]
                continue
            card.rows.append(scored(audit))
            listed.append(
                {
                    "id": rule.id,
                    "title": capital(rule.title) + ", superseded" * (rule.id in self.superseded),
                    "page": addresses.page("rules", rule.id),
                    "preset": preset_data(preset),
                    "fittedOn": rule.fitted_on,
                    "data": self._data("rule", rule.id, prediction_data(audit, held)),
                    "working": self._data("steps", rule.id, working),
                }
            )
        self.cards.append(card)
        if listed:
            self.families.append(
                {
                    "id": family.id,
                    "title": family.spec.title or family.id,
                    "data": self._data("family", family.id, family_data(held)),
                    "sections": self._data("sections", family.id, pictures.of_sections()),
                    "rules": listed,
                }
            )

    def finished(self) -> dict[str, bytes]:
        presets = {row.rule.id: row.preset for card in self.cards for row in card.rows}
        for rule in self.rules.values():
            link = ("Explore its predictions", addresses.explore(rule.family.id, rule.id))
            document = rule_document(rule, self.superseded.get(rule.id), presets.get(rule.id))
            page = pages.render_document(document, "rules", [link] if rule.id in presets else [])
            self.files[addresses.page("rules", rule.id)] = page
        for each in self.releases:
            self.files |= each.files
        cards = sorted(self.cards, key=lambda card: (-len(card.columns), -len(card.rows)))
        order = [card.family.id for card in cards]
        families = sorted(self.families, key=lambda family: order.index(family["id"]))
        content = {"verdicts": verdict_data(MOST_SPECIMENS), "seed": SEED, "families": families}
        values = {
            "presets": sorted(
                {each.id: each for each in presets.values()}.values(), key=lambda each: each.id
            ),
            "catalogue": self._data("catalogue", "site", content),
            "cards": cards,
            "campaigns": self.campaigns,
            "sizes": {each.id: self.session.store.size(each.id) for each in self.campaigns},
            "rules": self.rules,
            "releases": self.releases,
            "superseded": self.superseded,
        }
        for tab in ("index", "explorer", "campaigns", "rules", "releases"):
            self.files[f"{tab}.html"] = pages.render(f"{tab}.html", "", tab=tab, **values)
        return dict(sorted(self.files.items()))


def _stacked(session: Session) -> list[Rule]:
    """Each RULE+FACTOR that a study uses."""
    found = []
    for id, entry in session.layout.entries("study").items():
        try:
            study = files.read_toml(entry.path, StudyFile)
        except BetaphiError as error:
            session.warn(f"Study {id} is left out. {error}")
            continue
        names = [name for section in study.audit for name in section.rules]
        names += [each.rule for each in study.fit] + [each.rule for each in study.example]
        names += [side.rule for each in study.compare for side in (each.candidate, each.baseline)]
        for name in (name for name in names if "+" in name):
            try:
                found.append(session.library.rule(name))
            except BetaphiError as error:
                session.warn(f"Rule {name} is left out. {error}")
    return sorted(found, key=lambda rule: rule.id)
