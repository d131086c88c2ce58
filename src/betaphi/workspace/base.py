"""What every part of `Workspace` shares."""

import os
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from betaphi.layout import Layout
from betaphi.selection.session import Session, open_session

File = str | os.PathLike[str]
Names = str | Sequence[str]


class Base:
    def __init__(self, root: File = ".") -> None:
        self.root = Path(root).expanduser().resolve()
        self._layout = Layout(self.root)

    def __repr__(self) -> str:
        return f"Workspace({str(self.root)!r})"

    def _session(self) -> AbstractContextManager[Session]:
        return open_session(self._layout)


def listed(names: Names) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))
