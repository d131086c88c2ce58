"""Where finite strip solutions are kept. Every command names the place, and few need the solver."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol


class Shelf(Protocol):
    """Where solutions outlast a command, as text by key."""

    def solutions(self, keys: list[str]) -> dict[str, str]: ...

    def keep_solutions(self, found: dict[str, str]) -> None: ...


# polars calls from threads of its own, several at a time, and they see no context variable.
lock = threading.RLock()
_shelves: list[tuple[Shelf, set[str]]] = []  # each with the keys that it is known to hold


@contextmanager
def kept_on(shelf: Shelf) -> Iterator[None]:
    entry = shelf, set[str]()
    with lock:
        _shelves.append(entry)
    try:
        yield
    finally:
        with lock:
            _shelves[:] = [each for each in _shelves if each is not entry]


def current() -> tuple[Shelf | None, set[str]]:
    return _shelves[-1] if _shelves else (None, set())
