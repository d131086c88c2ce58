"""What a command says beside its result: a progress bar while it works, and its messages when it is done."""

import contextlib
import logging
import os
import sys
import textwrap
from typing import Any

from betaphi import messages
from betaphi.messages import Caveat, count, printable, series

WIDTH = 100
_MOST_NAMED = 3  # rules and presets, in the line that counts their caveats


def wrapped(text: str, indent: str = "  ") -> list[str]:
    """Lines that fit, with no word, name or number cut. Those after the first are indented."""
    text = printable(text)
    if len(text) <= WIDTH:
        return [text]
    indent += text[: len(text) - len(text.lstrip())]
    return textwrap.wrap(
        text, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def say(text: str) -> None:
    """On standard error. In a log, a message stays on one line, where a search finds it whole."""
    lines = text.split("\n")
    lines = [part for line in lines for part in wrapped(line)] if _watched() else [*map(printable, lines)]
    if sys.stderr:
        with contextlib.suppress(OSError):  # A full log must not stop the work half way.
            print("\n".join(lines), file=sys.stderr, flush=True)


def _watched() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


class Terminal(logging.Handler):
    """Holds the messages until `finish`, so that the result comes first and nothing is said twice."""

    def __init__(self, verbose: bool) -> None:
        super().__init__()
        self._verbose = verbose
        self._held: dict[str, list[Caveat]] = {}  # Each text, with the caveats that share it.
        self._standing: dict[str, list[Caveat]] = {}
        self._bar: Any = None

    def emit(self, record: logging.LogRecord) -> None:
        text = ("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()
        if task := getattr(record, messages.TASK, None):
            if _watched():
                with contextlib.suppress(OSError):
                    self._draw(printable(task), getattr(record, messages.DONE))
        elif hasattr(record, messages.PASSING):
            self.clear()
            say(text)
        elif caveat := getattr(record, messages.CAVEAT, None):
            (self._standing if caveat.standing else self._held).setdefault(caveat.text, []).append(caveat)
        elif self._verbose or not hasattr(record, messages.ROUTINE):
            self._held.setdefault(text, [])

    def _draw(self, task: str, done: float | None) -> None:
        from tqdm import tqdm

        if self._bar is None or self._bar.desc != task or (self._bar.total is None) != (done is None):
            self.clear()
            self._bar = tqdm(
                desc=task,
                total=None if done is None else 1,
                bar_format="{desc} ..." if done is None else "{l_bar}{bar}| {remaining} left",
                file=sys.stderr,
                leave=False,
                ncols=min(os.get_terminal_size(sys.stderr.fileno()).columns or WIDTH, WIDTH) - 1,
                nrows=2,  # A terminal may not know its own size.
            )
        if done is not None:
            self._bar.n = done
            self._bar.refresh()

    def clear(self) -> None:
        """Rub out the bar, before anything else is written."""
        if self._bar is not None:
            bar, self._bar = self._bar, None
            with contextlib.suppress(OSError):
                bar.close()

    def finish(self) -> None:
        self.clear()
        for text, caveats in self._held.items():
            say(_merged(caveats) if caveats else text)
        if self._verbose:
            for caveats in self._standing.values():
                say(_merged(caveats))
        elif self._standing:
            say(self._folded())

    def _folded(self) -> str:
        subjects = [*dict.fromkeys(each.subject for found in self._standing.values() for each in found)]
        named = series([subject.rpartition("/")[2] or "EN 1990 D8" for subject in subjects])
        lead = f"warning: {count(len(self._standing), 'standing caveat')} (see --verbose): unverified"
        if len(subjects) > _MOST_NAMED or len(f"{lead} in part: {named}.") > WIDTH:
            return f"{lead} readings in {count(len(subjects), 'rule or preset', 'rules and presets')}."
        return f"{lead} in part: {named}."


def _merged(caveats: list[Caveat]) -> str:
    """One caveat, of whichever rules and selections have it."""
    rows: dict[str, set[int]] = {}
    for each in caveats:
        rows.setdefault(each.subject, set()).add(each.rows)
    if len(set(caveats)) == 1:
        return f"warning: {caveats[0]}"
    if len({frozenset(each) for each in rows.values()}) == 1 and len(rows[caveats[0].subject]) == 1:
        return f"warning: {caveats[0]._replace(subject=series([*rows]))}"
    subjects = [
        f"{subject} ({series([f'{number:,}' for number in sorted(numbers)], 'or')} rows)"
        for subject, numbers in rows.items()
    ]
    return f"warning: {series(subjects)}: {caveats[0].text}."
