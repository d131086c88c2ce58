"""What `betaphi audit` last printed, kept so that the same question of the same files needs no work.

Loading the libraries takes longer than hashing a million rows, so this module uses none of them. An answer
is given again only if the command, the code, every input file and the store are all as they were.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from betaphi.layout import BUNDLED, code_files, installed_libraries, store_path

_MOST_KEPT, _LONGEST, _DEEPEST = 100, 1_000_000, 8


@dataclass(frozen=True)
class Answer:
    out: str
    err: list[str]


class Question:
    """It hashes the files when it is made, which must be before the work starts."""

    def __init__(self, root: Path, arguments: Sequence[str]) -> None:
        self._root, self._files, self._key = root.expanduser().resolve(), list[tuple[str, int, int]](), ""
        self._asked = json.dumps([str(Path.cwd()), *arguments]).encode("utf-8")
        name = f"{hashlib.sha256(self._asked).hexdigest()[:32]}.json"
        self._path = store_path(self._root).with_name("answers") / name
        with suppress(OSError):  # Then there is no key, and the command itself says what is wrong.
            self._files = self._listing()
            self._key = self._hash()

    def _hash(self) -> str:
        total = hashlib.sha256(
            self._asked + json.dumps([sys.version, *installed_libraries()]).encode("utf-8")
        )
        for name, _, _ in self._files:
            with Path(name).open("rb") as stream:
                total.update(os.fsencode(name) + hashlib.file_digest(stream, "sha256").digest())
        return total.hexdigest()

    def _is_unchanged(self) -> bool:
        """The times show an edit that was undone, and the hash one that kept its time and size."""
        return self._listing() == self._files and self._hash() == self._key

    def _listing(self) -> list[tuple[str, int, int]]:
        paths = code_files()
        for root in {self._root, BUNDLED}:
            paths += [path for home in ("datasets", "schemas", "pipelines") for path in _walk(root / home)]
            paths += [
                path for name in ("manifest.json", "rule*.toml") for path in root.glob(f"reports/*/*/{name}")
            ]
            paths += [path for folder in root.glob("reports/*/*/schemas") for path in _walk(folder)]
        return sorted((str(path), *_stamp(path)) for path in paths)

    def _state(self) -> list[object]:
        return [self._key, *_stamp(store_path(self._root))]

    def recall(self) -> Answer | None:
        with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
            kept = json.loads(self._path.read_bytes())
            if self._key and kept["seal"] == _seal(self._state(), kept["answer"]):
                return Answer(**kept["answer"])
        return None

    def keep(self, answer: Answer) -> None:
        with suppress(OSError):  # A folder that cannot be written only makes the next audit slower.
            if self._key and len(answer.out) <= _LONGEST and self._is_unchanged():
                kept = {"answer": asdict(answer), "seal": _seal(self._state(), asdict(answer))}
                self._path.parent.mkdir(exist_ok=True)
                self._path.write_text(json.dumps(kept), encoding="utf-8")  # If cut short, it is not read.
                for old in sorted(self._path.parent.iterdir(), key=_stamp, reverse=True)[_MOST_KEPT:]:
                    old.unlink()


def _seal(state: object, answer: object) -> str:
    return hashlib.sha256(json.dumps([state, answer]).encode("utf-8")).hexdigest()


def _stamp(path: Path) -> tuple[int, int]:
    found = path.stat()
    return found.st_mtime_ns, found.st_size


def _walk(folder: Path, depth: int = 0) -> Iterator[Path]:
    if depth > _DEEPEST:
        raise OSError("links may lead round in a circle")
    for path in folder.iterdir() if folder.is_dir() else ():
        yield from _walk(path, depth + 1) if path.is_dir() else [path] * path.is_file()
