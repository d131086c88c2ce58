"""The shared parts that a rule or a schema includes: finding each, and recording what came from where."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TypeVar

import pydantic

from betaphi import files
from betaphi.errors import BetaphiError, suggest
from betaphi.layout import Entry, Layout

MAX_DEPTH = 20
_ID = re.compile(r"\w[\w .-]{0,99}(/\w[\w .-]{0,99}){0,4}")


class PartFile(files.Document):
    title: str = ""


P = TypeVar("P", bound=PartFile)


@dataclass(frozen=True)
class Included:
    """One part, as it was read."""

    entry: Entry
    title: str
    content: bytes


class Placed(files.Model):
    """A table that a part may hold, and that remembers where it was written."""

    _part: Included | None = None
    _number: int = pydantic.PrivateAttr(0)

    @property
    def written_in(self) -> Included | None:
        return self._part

    def at(self, part: Included | None, number: int = 0) -> Self:
        """The same, as entry `number` of its list in `part`, or in the including file itself."""
        placed = self.model_copy()
        placed._part, placed._number = part, number
        return placed

    def file(self, including: str) -> str:
        return place_of(including, self._part)

    def place(self, including: str, role: str, number: int) -> str:
        """As in `mine.toml, limit 2`. `number` serves where no includes were followed."""
        return f"{self.file(including)}, {role} {self._number or number}"


def place_of(including: str, part: Included | None) -> str:
    return f"{including}, part {files.shown(part.entry.path)}" if part else including


class Includes:
    """The parts of one rule or schema, whose file is at `place`. They lie in the folder `home` of a workspace."""

    def __init__(self, layout: Layout, home: str, place: str) -> None:
        self.layout, self.home, self.place = layout, home, place
        self.parts: list[Included] = []
        self._open: list[str] = []

    @contextmanager
    def opened(self, id: str, model: type[P], place: str) -> Iterator[tuple[P, Included]]:
        """The part that an include at `place` names. Its own includes are to be opened within."""
        if id in self._open:
            circle = " > ".join([*self._open[self._open.index(id) :], id])
            raise BetaphiError(
                f"the part '{id}' includes itself ({circle})",
                place=place,
                mend="Remove that include. To build on a bundled part, give yours another name.",
            )
        if any(part.entry.id == id for part in self.parts):
            mend = "Keep one. Another part may include it already."
            raise BetaphiError(f"the part '{id}' is included twice", place=place, mend=mend)
        if len(self._open) >= MAX_DEPTH:
            raise BetaphiError(f"parts are nested over {MAX_DEPTH} deep", place=place, mend="Join some.")
        entry = self._find(id, place)
        content = files.read_bytes(entry.path)
        spec = files.parse_toml(content, model, place_of(self.place, Included(entry, "", content)))
        self.parts.append(part := Included(entry, spec.title, content))
        self._open.append(id)
        yield spec, part
        self._open.pop()

    def _find(self, id: str, place: str) -> Entry:
        if not _ID.fullmatch(id):
            mend = f'Keep the part within the workspace, as {self.home}/NAME.toml, and include "NAME".'
            raise BetaphiError(f"{id[:200]!r} cannot name a part", place=place, mend=mend)
        name = f"{self.home}/{id}.toml"
        for root in reversed(self.layout.roots):
            if _is_there(path := root / name, root):
                if not Path(os.path.realpath(path)).is_relative_to(root.resolve()):
                    cause = f"{name} leads outside the workspace"
                    raise BetaphiError(cause, place=place, mend="Put a copy in place of the link.")
                return Entry(id, path, "bundled" if root == self.layout.bundled else "workspace", root)
        known = [
            path.relative_to(root / self.home).with_suffix("").as_posix()
            for root in self.layout.roots
            for path in (root / self.home).rglob("*.toml")
        ]
        raise BetaphiError(f"there is no part '{id}' in {self.home}", place=place, mend=suggest(id, known))


def _is_there(path: Path, root: Path) -> bool:
    """A closed folder, or a link that leads nowhere, is an error, and no reason to take the bundled part."""
    try:
        path.lstat()
    except (FileNotFoundError, NotADirectoryError):
        folders = (root / each for each in path.relative_to(root).parents)
        return any(folder.is_symlink() and not folder.exists() for folder in folders)
    except OSError as error:
        raise files.unreadable(path, error) from None
    return True


def digest_with(parts: list[Included], *own: str | bytes) -> str:
    """The content hash of a file and all that it includes."""
    return files.digest(*own, *(each for part in parts for each in (part.entry.id, part.content)))
