"""A release's `manifest.json`: what the release is, and the hash of each of its files."""

import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path

import pydantic

from betaphi import files
from betaphi.errors import BetaphiError
from betaphi.layout import Entry, Layout

NAME = "manifest.json"


class Manifest(files.Document):
    study: str
    version: int
    title: str
    family: str
    published: str  # the date
    finding: list[str]
    campaigns: dict[str, int]  # id to its number of rows
    rules: list[str]  # the files of its refitted rules
    seed: int
    tolerances: dict[str, list[float]]  # relative and absolute, within which `verify` must agree
    software: dict[str, str]
    corrections: list[str] = pydantic.Field(
        default_factory=list
    )  # to betaphi's sums, in force when it was made
    open_warnings: dict[str, list[int]] = pydantic.Field(default_factory=dict)  # campaign to row numbers
    inputs: list[str]  # those of the files that the results are worked out from
    hashes: dict[str, str]
    seal: str = ""  # the hash of all the rest of this file

    def sealed(self) -> "Manifest":
        return self.model_copy(
            update={"seal": content_hash(self.model_copy(update={"seal": ""}).text().encode("utf-8"))}
        )

    def text(self) -> str:
        unused = {name for name in ("corrections", "open_warnings") if not getattr(self, name)}
        return json.dumps(self.model_dump(exclude=unused), indent=2, ensure_ascii=False) + "\n"


def plain_lines(content: bytes) -> bytes:
    """Git may check text out with Windows line ends. Like git, this takes a file with no zero byte as text."""
    if b"\0" in content[:8000] or b"\r" not in content:
        return content
    return re.sub(rb"\r(?<!\r\r)\r*\n", b"\n", content)


def content_hash(content: bytes) -> str:
    return hashlib.sha256(plain_lines(content)).hexdigest()


@dataclass(frozen=True)
class Release:
    entry: Entry
    manifest: Manifest

    @property
    def id(self) -> str:
        return self.entry.id

    @property
    def folder(self) -> Path:
        return self.entry.path.parent

    def is_sealed(self) -> bool:
        """Whether the manifest is byte for byte as it was written."""
        content = plain_lines(files.read_bytes(self.entry.path))
        seal = self.manifest.seal.encode("utf-8", "replace")
        return bool(seal) and content_hash(content.replace(seal, b"")).encode() == seal

    def rule_ids(self) -> list[str]:
        """STUDY@VERSION for rule.toml, and STUDY@VERSION:2 for rule-2.toml."""
        return [
            self.id + name.removeprefix("rule").removesuffix(".toml").replace("-", ":")
            for name in self.manifest.rules
        ]

    def file(self, name: str) -> Path:
        return files.inside(self.folder, name, files.shown(self.entry.path))

    def read(self, name: str) -> bytes:
        """One of its files, as long as it is still what was published."""
        content = files.read_bytes(self.file(name))
        if content_hash(content) != self.manifest.hashes.get(name):
            mend = f"Restore it, and see `betaphi verify {self.id}`."
            raise BetaphiError(
                "it has changed since it was published", place=files.shown(self.file(name)), mend=mend
            )
        return content


def open_release(layout: Layout, id: str) -> Release:
    entry = layout.find("release", id)
    place = files.shown(entry.path)
    try:
        data = json.loads(files.read_bytes(entry.path).decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise BetaphiError(f"is not valid JSON ({error})", place=place, mend="Restore it.") from None
    return Release(entry, files.validated(data, Manifest, place))


def versions(layout: Layout, study: str) -> list[int]:
    return sorted(
        int(id.rpartition("@")[2]) for id in layout.entries("release") if id.rpartition("@")[0] == study
    )


def superseded_by(layout: Layout, id: str) -> str | None:
    """The last release of the same study, if that is a later one."""
    study, _, version = id.rpartition("@")
    last = max(versions(layout, study), default=0)
    return f"{study}@{last}" if last > int(version) else None
