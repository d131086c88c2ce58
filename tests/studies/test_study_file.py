import pytest
from bearings import scaled

from betaphi import BetaphiError


def test_a_mistake_in_a_study_names_the_file_and_the_section(lab):
    section = f"[[audit]]\nrules = ['{scaled(lab)}']\nwhere = 'thicknes_mm > 1'"
    lab.write("pipelines/studies/mine.toml", f"title = 'Mine'\ncampaigns = ['lab']\n{section}")
    with pytest.raises(BetaphiError, match=r"mine\.toml, audit 1, where: unknown name 'thicknes_mm'"):
        lab.workspace.run("mine")
