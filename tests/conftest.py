import shutil

import pytest
from hypothesis import settings
from support import ROOT, Lab

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=200)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def bundled(tmp_path_factory):
    """An empty workspace, shared by the tests that only read the bundled data."""
    return Lab(tmp_path_factory.mktemp("bundled")).workspace


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


@pytest.fixture
def cases(tmp_path):
    """A copy of the workspace of synthetic cases."""
    return Lab(shutil.copytree(ROOT / "tests" / "cases", tmp_path / "cases"))
