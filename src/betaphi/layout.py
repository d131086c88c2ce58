"""Where things live: a workspace's own files, laid over those that come with betaphi."""

import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from betaphi.errors import UsageError, suggest

Kind = Literal["campaign", "family", "rule", "study", "preset", "release"]

# The folder of each kind of entry, and the pattern of its files there.
_HOMES: dict[Kind, tuple[str, str]] = {
    "campaign": ("datasets", "*/campaign.toml"),
    "family": ("schemas", "*.toml"),
    "rule": ("pipelines/rules", "*/*.toml"),
    "study": ("pipelines/studies", "*.toml"),
    "preset": ("pipelines/reliability", "*.toml"),
    "release": ("reports", "*/*/manifest.json"),
}
# The folders of the parts that rules and schemas include. A part is no entry of its own.
RULE_PARTS, SCHEMA_PARTS = "pipelines/parts", "schemas/parts"
SUITE = ".gx.json"  # how the name of an acceptance suite ends

SHAPES = "schemas/shapes"
PACKAGE = Path(__file__).resolve().parent
# A wheel carries the repository's workspace; a checkout is that workspace.
BUNDLED = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]


def code_files() -> list[Path]:
    """The files of betaphi that a stored result rests on."""
    patterns = ("*.py", "*/*.py", "*/*/*.py", "*/*.toml")
    return [path for pattern in patterns for path in sorted(PACKAGE.glob(pattern))]


def installed_libraries() -> list[str]:
    """Each with its version, from the names of their folders."""
    return sorted({path.name for folder in sys.path for path in Path(folder).glob("*.dist-info")})


def suites_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob(f"*{SUITE}") if not path.name.startswith("."))


def store_path(root: Path) -> Path:
    return root / ".betaphi" / "store.duckdb"


@dataclass(frozen=True)
class Entry:
    id: str
    path: Path
    origin: str
    root: Path  # of the workspace that holds it

    @property
    def name(self) -> str:
        """Its path within that workspace."""
        return self.path.relative_to(self.root).as_posix()


@dataclass(frozen=True)
class Layout:
    root: Path
    bundled: Path | None = BUNDLED

    @property
    def roots(self) -> list[Path]:
        """Each lies over the one before."""
        return list(dict.fromkeys(filter(None, (self.bundled, self.root))))

    def entries(self, kind: Kind) -> dict[str, Entry]:
        """Every entry of a kind, by id. The workspace's own replaces a bundled one."""
        found: dict[str, Entry] = {}
        for root in self.roots:
            for id, path in _scan(root, kind).items():
                origin = (
                    "bundled"
                    if root == self.bundled
                    else "workspace, replaces bundled"
                    if id in found
                    else "workspace"
                )
                found[id] = Entry(id, path, origin, root)
        return dict(sorted(found.items()))

    def find(self, kind: Kind, id: str) -> Entry:
        entries = self.entries(kind)
        if id not in entries:
            raise UsageError(f"there is no {kind} '{id}'", mend=suggest(id, entries))
        return entries[id]

    def suites(self, family: str | None = None) -> dict[str, Path]:
        """The acceptance suites beside a family's schema, or beside any, by their paths within a workspace."""
        found = {f"schemas/{path.name}": path for root in self.roots for path in suites_in(root / "schemas")}
        return {name: path for name, path in found.items() if family in (None, path.name.partition(".")[0])}

    def create(self) -> list[Path]:
        """Make the folders of a workspace, leaving alone whatever is there. Returns what it made."""
        from betaphi.files import unwritable, write_whole

        folders = [self.root / home for home in dict(_HOMES.values())]
        made = [folder for folder in folders if not folder.is_dir()]
        for folder in made:
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise unwritable(folder, error) from None
        if not (ignore := self.root / ".gitignore").exists():
            write_whole(ignore, ".betaphi/\nbuild/\n")
            made.append(ignore)
        return made

    def require_root(self) -> None:
        if not self.root.is_dir():
            raise UsageError(
                "there is no such folder",
                place=str(self.root),
                mend="Check the name, or make it a workspace with `betaphi init`.",
            )


def _scan(root: Path, kind: Kind) -> dict[str, Path]:
    home, pattern = _HOMES[kind]
    found = {}
    for path in (root / home).glob(pattern):
        relative = path.relative_to(root / home)
        # Editors and interrupted commands leave hidden files and folders behind.
        if not any(part.startswith(".") for part in relative.parts):
            id = (relative.parent if kind in ("campaign", "release") else relative.with_suffix("")).as_posix()
            if kind != "release" or re.fullmatch(r"[1-9][0-9]{0,8}", path.parent.name):
                found[id.replace("/", "@") if kind == "release" else id] = path
    return found
