"""Progress and warnings, sent through `logging` so that a notebook can route or silence them."""

import logging
import re
import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

log = logging.getLogger("betaphi")
T = TypeVar("T")
_MANY, _PATIENCE, _STEP = 20, 5.0, 0.1  # items, seconds and seconds
# The attributes that a record may have, for a handler to tell its kind by.
PASSING = "passing"  # it is about the work, and not about its result
TASK, DONE = "task", "done"  # of progress: the work, and the fraction of it that is done, or None
CAVEAT = "caveat"  # its `Caveat`
ROUTINE = "routine"  # it says only that all is as expected


class Caveat(NamedTuple):
    """What a rule's or a preset's figures rest on that is not certain."""

    subject: str
    text: str
    rows: int = 0
    standing: bool = False  # an unverified reading in what comes with betaphi, which no user's data alters

    def __str__(self) -> str:
        subject = f"{self.subject}: " if self.subject else ""
        rows = f" ({count(self.rows, 'row')})" if self.rows else ""
        return f"{subject}{self.text}{rows}."


def progress(text: str, done: float | None = None, level: int = logging.INFO) -> None:
    """Say what slow work is under way, and what fraction of it is done if that is known."""
    share = f": {done:.0%}" if done else ""
    log.log(level, "%s%s ...", text, share, extra={PASSING: True, TASK: text, DONE: done})


def counted(items: Iterable[T], total: int, text: str) -> Iterator[T]:
    """`items`, with word of how far the work has come: every few seconds, and at DEBUG often enough for a bar."""
    progress(text, 0.0, logging.INFO if total >= _MANY else logging.DEBUG)
    said = drawn = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if (now := time.monotonic()) - said > _PATIENCE:
            progress(text, done / total)
            said = now
        elif now - drawn > _STEP or done == total:
            progress(text, done / total, logging.DEBUG)
            drawn = now


def routine(text: str) -> None:
    """Say that all is as expected."""
    log.info("%s", text, extra={ROUTINE: True})


def note(text: str) -> None:
    """Say something that helps to read a result."""
    log.info("%s", text)


def warn(text: str | Caveat) -> None:
    """Say something that limits how far a result can be trusted."""
    log.warning("%s", str(text), extra={CAVEAT: text} if isinstance(text, Caveat) else None)


def hindrance(text: str) -> None:
    """Say why the work is slower than it should be."""
    log.warning("%s", text, extra={PASSING: True})


def printable(text: str) -> str:
    """A user's text must not drive the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def count(number: int, noun: str, plural: str = "") -> str:
    """`1 test`, `1,200 tests`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def series(items: list[str], last: str = "and") -> str:
    """`a, b and c`."""
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)
