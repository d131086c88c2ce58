"""The `betaphi` command. Each subcommand is a thin call of one method of `Workspace`."""

import atexit
import contextlib
import gc
import io
import logging
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TextIO

from betaphi.cli.terminal import Terminal, say
from betaphi.errors import BetaphiError, UsageError, describe
from betaphi.messages import log

# Once it has freed a block of this size, glibc reuses smaller ones, and does not fetch each array from the system.
_KEPT_BY_MALLOC = 16_000_000


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:  # The process is ours, and most of its objects are the libraries', which last.
        gc.set_threshold(20_000)
        atexit.register(gc.freeze)
        bytes(_KEPT_BY_MALLOC)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # Windows would otherwise pipe in its local code page.
            stream.reconfigure(encoding="utf-8", errors="replace")
    folder, rest = _folder_apart(list(sys.argv[1:] if arguments is None else arguments))
    verbose, rest = _verbose_apart(rest)
    terminal, level = Terminal(verbose), log.level
    log.addHandler(terminal)
    log.setLevel(logging.DEBUG)
    try:
        try:
            with contextlib.redirect_stdout(_Output(sys.stdout or io.StringIO(), terminal)):
                _run(folder, rest)
        finally:
            terminal.finish()
    except BetaphiError as error:
        say(f"error: {error}")
        sys.exit(error.exit_code)
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        sys.exit(1)
    except OSError as error:
        mend = "Check the name, its permissions and the disk's free space, then run the command again."
        say(f"error: {describe(str(error.filename or ''), error.strerror or str(error), mend)}")
        sys.exit(1)
    finally:
        log.removeHandler(terminal)
        log.setLevel(level)


def _run(folder: str, arguments: list[str]) -> None:
    if Path(folder).is_file():
        raise UsageError(
            "it is a file, not a folder", place=f"-C {folder}", mend="Name the workspace's folder."
        )
    try:
        _dispatch(folder, arguments)
    finally:
        sys.stdout.flush()


def _dispatch(folder: str, arguments: list[str]) -> None:
    from betaphi.cli.commands import app

    try:
        app(["-C", folder, *arguments] if arguments else [], prog_name="betaphi")
    except SystemExit as stop:
        if stop.code:
            raise


class _Output:
    """Standard output, whose failure is told apart from that of the work. Commands print when that is done."""

    def __init__(self, stream: TextIO, terminal: Terminal) -> None:
        self._stream, self._terminal = stream, terminal

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._terminal.clear()
        try:
            # Unbuffered, Python drops what a short write leaves over. The write after it fails.
            return self._stream.write(text[:-1]) + self._stream.write(text[-1:])
        except OSError as error:
            raise self._lost(error) from None

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            raise self._lost(error) from None

    def _lost(self, error: OSError) -> Exception:
        with contextlib.suppress(OSError), Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())  # Python would try the rest again at exit.
        if isinstance(error, BrokenPipeError):
            return error
        mend = (
            "The work itself is done, but what it printed is cut short. Free some space or send it elsewhere."
        )
        return BetaphiError(f"cannot be written ({error.strerror})", place="standard output", mend=mend)


def _verbose_apart(arguments: list[str]) -> tuple[bool, list[str]]:
    """`--verbose` may stand anywhere before a `--`."""
    end = arguments.index("--") if "--" in arguments else len(arguments)
    rest = [each for each in arguments[:end] if each != "--verbose"] + arguments[end:]
    return len(rest) < len(arguments), rest


def _folder_apart(arguments: list[str]) -> tuple[str, list[str]]:
    """`-C DIR` may stand anywhere on the line."""
    folder = "."
    while "-C" in arguments[:-1]:
        place = arguments.index("-C")
        folder, arguments = arguments[place + 1], [*arguments[:place], *arguments[place + 2 :]]
    return folder, arguments
