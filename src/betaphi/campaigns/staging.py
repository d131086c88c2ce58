"""Writing a folder's files under a hidden name, so that they can be put in place whole or not at all."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from betaphi import files
from betaphi.errors import BetaphiError


def draft_of(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.draft")


@contextmanager
def staged(draft: Path, contents: Mapping[str, bytes], folder: Path) -> Iterator[None]:
    """`draft` holds `contents`, safe on the disk, for the caller to move to `folder`. Nothing else is left."""
    made: list[Path] = []
    try:
        made += takewhile(lambda parent: not parent.exists(), draft.parents)
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        for name, content in contents.items():
            try:
                files.write_whole(draft / name, content)
            except BetaphiError as error:
                raise BetaphiError(error.cause, place=files.shown(folder), mend=error.mend) from None
        for name in contents:  # It fails if anything has swept the draft away meanwhile.
            (draft / name).stat()
        for each in {(draft / name).parent for name in contents}:
            _flush(each)
        yield
        _flush(draft.parent)
    except OSError as error:
        raise files.unwritable(folder, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        for parent in made:
            with suppress(OSError):  # It is not empty, so the work was done.
                parent.rmdir()


def sweep(root: Path) -> None:
    """Remove the drafts of a killed `add`, `overlap` or `publish`. The caller holds the workspace's lock."""
    for file in root.glob("datasets/.overlaps.csv.*.tmp"):
        with suppress(OSError):
            file.unlink()
    for draft in (*root.glob("datasets/.*.draft"), *root.glob("reports/*/.*.draft")):
        shutil.rmtree(draft, ignore_errors=True)
        if draft.parent != root / "datasets":
            with suppress(OSError):
                draft.parent.rmdir()


def _flush(folder: Path) -> None:
    """Make a folder's list of names outlast a power cut. Windows has no such call."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
