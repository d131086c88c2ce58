"""Progress and warnings, sent through `logging` so that a notebook can route or silence them."""

import logging
import re
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

log = logging.getLogger("betaphi")
T = TypeVar("T")
_MANY, _PATIENCE = 20, 5.0  # items, and seconds
PASSING = "passing"  # marks a record that is about the work, and not about its result


def progress(text: str) -> None:
    """Say what slow work is starting."""
    log.info("%s ...", text, extra={PASSING: True})


def counted(items: Iterable[T], total: int, text: str) -> Iterator[T]:
    """`items`, with word of how far the work has come if it is long."""
    if total >= _MANY:
        progress(text)
    said = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - said > _PATIENCE:
            progress(f"{text}: {done / total:.0%}")
            said = time.monotonic()


def note(text: str) -> None:
    """Say something that helps to read a result."""
    log.info("%s", text)


def warn(text: str) -> None:
    """Say something that limits how far a result can be trusted."""
    log.warning("%s", text)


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
