"""What a study rests on: its campaigns, and every file that its results are worked out from."""

from dataclasses import dataclass
from pathlib import Path

from betaphi import files
from betaphi.campaigns.campaign import Campaign
from betaphi.campaigns.published import read_cells
from betaphi.errors import BetaphiError, within
from betaphi.schema.family import Family, family_files
from betaphi.selection.presets import DEFAULT_PRESET, OWN
from betaphi.selection.session import Session
from betaphi.selection.specimens import SELECTED, Selection, select
from betaphi.studies.spec import StudyFile


@dataclass(frozen=True)
class Scope:
    id: str
    place: str
    spec: StudyFile  # with its campaigns filled in
    family: Family
    campaigns: list[Campaign]
    open_ended: bool  # it takes whichever campaigns suit it


def read_study(session: Session, id: str) -> StudyFile:
    return files.read_toml(session.layout.find("study", id).path, StudyFile)


def scope_of(session: Session, id: str) -> Scope:
    """A study that names a family, and no campaigns, takes each campaign in which its filter finds a row."""
    spec, place = read_study(session, id), files.shown(session.layout.find("study", id).path)
    with within(place, "campaigns"):
        family = (
            session.library.family(spec.family) if spec.family else session.campaign(spec.campaigns[0]).family
        )
        if open_ended := not spec.campaigns:
            rows = select(session, family, Selection(where=spec.where), remind=False).frame
            spec = spec.model_copy(
                update={"campaigns": rows["campaign"].filter(rows[SELECTED]).unique().sort().to_list()}
            )
        return Scope(id, place, spec, family, session.campaigns(spec.all_campaigns, family.id), open_ended)


def input_files(session: Session, scope: Scope) -> dict[str, Path]:
    """By their paths within a workspace, so that a folder of them is a workspace that runs the study alike."""
    layout, spec = session.layout, scope.spec
    recipes = [cell.recipe for campaign in scope.campaigns for cell in read_cells(campaign)]
    rules = dict.fromkeys([*spec.all_rules, *(recipe.rule for recipe in recipes if recipe.rule)])
    presets = {*spec.presets, *(recipe.preset for recipe in recipes if recipe.statistic in ("phi", "beta"))}
    entries = [layout.find("study", scope.id)]
    found = family_files(layout, scope.family) | layout.suites(scope.family.id)
    with within(scope.place, "rules"):
        for id in rules:
            found |= session.library.files_of(id, own_preset=OWN in spec.presets)
            presets.update(name for part in session.library.rule(id).parts for name in part.phi if name)
        if OWN in presets and OWN not in layout.entries("preset"):
            presets = presets - {OWN} | {
                session.library.rule(id).own_preset or DEFAULT_PRESET for id in spec.all_rules
            }
        entries += [layout.find("preset", id) for id in presets]
    found |= {entry.name: entry.path for entry in entries}
    for campaign in scope.campaigns:
        for path in (campaign.entry.path, *campaign.data_files()):
            name = path.relative_to(campaign.entry.root).as_posix()
            if ".." in name.split("/"):
                raise BetaphiError(
                    f"'{name}' is a roundabout path", place=campaign.place, mend="Name the file directly."
                )
            found[name] = path
    return dict(sorted(found.items()))
