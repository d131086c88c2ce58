"""One call of `Workspace`, and the command that does the same. A page cannot show one and do another."""

import os
import shlex
import subprocess
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from betaphi.workspace import Workspace

# The flags that are not named as their keywords are.
_FLAGS = {
    "columns": "map",
    "values": "set",
    "units": "unit",
    "series_values": "set-series",
    "authors": "author",
    "forms": "form",
}


@dataclass(frozen=True, init=False)
class Call:
    method: str
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]

    def __init__(self, method: str, /, *arguments: Any, **keywords: Any) -> None:
        """A keyword that is empty is left to its default."""
        given = {key: value for key, value in keywords.items() if value or key == "measured"}
        vars(self).update(method=method, arguments=arguments, keywords=given)

    def on(self, workspace: Workspace) -> Any:
        return getattr(workspace, self.method)(*self.arguments, **self.keywords)

    def command(self) -> str:
        """For the workspace's folder, with any uploaded file put there."""
        words = ["betaphi", self.method]
        for each in self.arguments:
            words.append("./" * each.name.startswith("-") + each.name if isinstance(each, Path) else each)
        for key, value in self.keywords.items():
            words += _words(key, value)
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _words(key: str, value: Any) -> list[str]:
    flag = "--" + _FLAGS.get(key, key.replace("_", "-"))
    if key == "measured":
        return [] if value else ["--unmeasured"]
    return [flag] if value is True else [word for text in _texts(value) for word in (flag, text)]


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, Mapping):
        for name, each in value.items():
            if isinstance(each, Mapping):
                yield from (f"{name}:{text}" for text in _texts(each))
            else:
                yield f"{name}={each}" if each else name
    else:
        yield from map(str, value if isinstance(value, list | tuple) else [value])
