"""Timing, and the form of a result."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")
BETAPHI = [sys.executable, "-m", "betaphi"]


@dataclass(frozen=True)
class Result:
    name: str
    figure: float
    target: float
    detail: str
    at_most: bool = False  # the target is a ceiling, not a floor

    @property
    def met(self) -> bool:
        return self.figure <= self.target if self.at_most else self.figure >= self.target


def best_time(work: Callable[[], T], repeats: int = 5) -> tuple[float, T]:
    """The least of several runs, in seconds, and what the work gave."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        found = work()
        times.append(time.perf_counter() - start)
    return min(times), found


@dataclass(frozen=True)
class Process:
    seconds: float
    gigabytes: float  # at its peak; NaN where the system does not say
    out: str


def best_process(command: list[str], repeats: int = 5) -> Process:
    return min((_process(command) for _ in range(repeats)), key=lambda each: each.seconds)


def _process(command: list[str]) -> Process:
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        start, peak = time.perf_counter(), float("nan")
        child = subprocess.Popen(command, stdout=out, stderr=err)
        if hasattr(os, "wait4"):
            _, child.returncode, usage = os.wait4(child.pid, 0)
            peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
        failed, seconds = child.wait(), time.perf_counter() - start
        out.seek(0)
        err.seek(0)
        if failed:
            raise SystemExit(f"{' '.join(command)} failed:\n{err.read().decode()}")
        return Process(seconds, peak, out.read().decode())


def require(same: bool, difference: str) -> None:
    if not same:
        raise SystemExit(f"betaphi and its baseline disagree: {difference}")
