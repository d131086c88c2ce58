"""Trying a target on many inputs: a few seeded ones, or a search for BETAPHI_FUZZ_SECONDS."""

import faulthandler
import os
import time
import traceback
from collections import Counter
from contextlib import suppress

import polars as pl
import pytest
from hypothesis import HealthCheck, given, settings

from betaphi import BetaphiError

SECONDS = float(os.environ.get("BETAPHI_FUZZ_SECONDS", 0))
SLOW, HUNG = 5, 60  # seconds for one example


def fuzz(target, inputs, examples):
    """Try `target` on `inputs`. It may return, or refuse."""
    tally, faults, end = Counter(), {}, time.monotonic() + SECONDS

    def note(kind, value, detail=""):
        faults[kind] = min(
            faults.get(kind, ()) or (ascii(value), detail), (ascii(value), detail), key=lambda f: len(f[0])
        )

    @settings(max_examples=examples, derandomize=not SECONDS, suppress_health_check=list(HealthCheck))
    @given(inputs)
    def quick(value):
        with suppress(BetaphiError):
            target(value)

    @settings(max_examples=5 * examples, derandomize=False, suppress_health_check=list(HealthCheck))
    @given(inputs)
    def search(value):
        if time.monotonic() > end:
            return
        start = time.process_time()
        faulthandler.dump_traceback_later(HUNG, exit=True)
        try:
            target(value)
            tally["results"] += 1
        except BetaphiError:
            tally["refusals"] += 1
        except (Exception, pl.exceptions.PanicException) as error:
            tally["crashes"] += 1
            frames = traceback.extract_tb(error.__traceback__)
            last = ([each for each in frames if "betaphi" in each.filename] or frames)[-1]
            note(f"{type(error).__name__} at {last.filename}:{last.lineno}", value, str(error)[:300])
        finally:
            faulthandler.cancel_dump_traceback_later()
        if (taken := time.process_time() - start) > SLOW:
            note(f"slow ({taken:.0f} s)", value)

    if not SECONDS:
        return quick()
    while time.monotonic() < end:
        search()
    print(f"\n{target.__name__}: {dict(tally)}")
    found = [
        f"{kind}: {detail}\n    {value[:900]} ... {value[900:][-300:]}"
        for kind, (value, detail) in faults.items()
    ]
    if found:
        pytest.fail("\n".join(found), pytrace=False)
    return None
