"""Pandera's own settings neither weaken validation, nor are changed by it."""

import os
import subprocess
import sys

import pytest
from pandera.config import ValidationDepth, config_context, get_config_context
from stubs import loaded, refusal

WEAK = {
    "PANDERA_VALIDATION_DEPTH": "SCHEMA_ONLY",
    "PANDERA_VALIDATION_ENABLED": "False",
    "PANDERA_USE_NARWHALS_BACKEND": "True",
    "PANDERA_CACHE_DATAFRAME": "True",
}


def test_the_environment_cannot_let_an_impossible_value_in(lab):
    lab.campaign("lab", [{"yield_stress_mpa": -450}, {}])
    command = [sys.executable, "-m", "betaphi", "-C", str(lab.root), "check", "lab"]
    result = subprocess.run(command, env=os.environ | WEAK, capture_output=True, text=True, check=False)
    assert result.returncode == 1 and "-450 is outside" in result.stdout


@pytest.mark.parametrize("depth", [ValidationDepth.SCHEMA_ONLY, ValidationDepth.DATA_ONLY])
def test_a_host_programs_settings_are_neither_followed_nor_changed(lab, depth):
    lab.campaign("lab", [{"yield_stress_mpa": -450}, {"depth_mm": ""}, {"inside_radius_mm": 99}])
    with config_context(validation_enabled=False, validation_depth=depth):
        assert [each.row for each in refusal(loaded, lab, "lab").problems] == [2, 3, 4]
        assert (get_config_context().validation_enabled, get_config_context().validation_depth) == (
            False,
            depth,
        )
