"""Timing questions that have not been asked, each beside its baseline."""

import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from measure import require


@contextmanager
def compiled(folder: Path) -> Iterator[None]:
    """Both sides run from bytecode, as installed packages do, once a first run has written it to `folder`."""
    with patch.dict(os.environ, PYTHONPYCACHEPREFIX=str(folder), PYTHONDONTWRITEBYTECODE=""):
        yield


def require_same(ours: str, theirs: list[dict[str, object]]) -> None:
    for found, expected in zip(json.loads(ours), theirs, strict=True):
        for key, value in expected.items():
            both = isinstance(value, float) and found[key] is not None
            same = math.isclose(found[key], value, rel_tol=1e-9) if both else found[key] == value
            require(same, f"{key} is {found[key]}, not {value}")
