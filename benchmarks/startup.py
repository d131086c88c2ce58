"""Whole commands on the bundled data, against the time that Python takes to import the usual libraries."""

import json
import statistics
import sys
import tempfile
from pathlib import Path

from measure import BETAPHI, Result, best_process, require
from questions import compiled, require_same

# Each question leaves out another row. The first, which is not timed, fills the store.
LEFT_OUT = range(2, 8)
IMPORTS = [sys.executable, "-c", "import pandas, lmfit, statsmodels.api"]


def check(betaphi: list[str], audit: str, row: int) -> None:
    """Against the mean and COV of the stored ratios, worked out here, for each rule that has one group."""
    query = f"SELECT rule, ratio FROM predictions WHERE row != {row} AND ratio IS NOT NULL"
    ratios = json.loads(best_process([*betaphi, "sql", query, "--format", "json"], 1).out)
    records = json.loads(audit)
    rules = [each["rule"] for each in records]
    plain = [
        each for each in records if rules.count(each["rule"]) == 1 and each["n"] > 1 and not each["n_merged"]
    ]
    require(bool(plain), "there is no rule to compare")
    samples = [[each["ratio"] for each in ratios if each["rule"] == record["rule"]] for record in plain]
    expected = [
        {"n": len(each), "mean": statistics.mean(each), "cov": statistics.stdev(each) / statistics.mean(each)}
        for each in samples
    ]
    require_same(json.dumps(plain), expected)


def run() -> list[Result]:
    with tempfile.TemporaryDirectory() as folder, compiled(Path(folder) / "bytecode"):
        betaphi, timed = [*BETAPHI, "-C", folder], []
        for row in LEFT_OUT:
            audit = best_process([*betaphi, "audit", "--where", f"row != {row}", "--format", "json"], 1)
            timed.append((audit.seconds, best_process(IMPORTS, 1).seconds))
        check(betaphi, audit.out, row)
        usage = best_process([*BETAPHI, "--help"]).seconds
    seconds, imports = map(min, zip(*timed[1:], strict=True))
    against = f"s against {imports:.2f} s for pandas, lmfit and statsmodels.api"
    name = "A new audit of the bundled data, as a share of the imports"
    return [
        Result(name, seconds / imports, 0.25, f"{seconds:.2f} {against}", True),
        Result("--help, as a share of the imports", usage / imports, 0.1, f"{usage:.3f} {against}", True),
    ]
