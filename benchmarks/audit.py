"""A new question of 1,000,000 synthetic rows whose predictions are stored, against a pandas script."""

import json
import sys
import tempfile
from pathlib import Path

from measure import BETAPHI, Process, Result, best_process
from questions import compiled, require_same
from synthetic import study

from betaphi.layout import BUNDLED

RULES = [f"web-crippling/{name}" for name in ("aisi-s100-16", "en1993-1-3-2006", "asnzs1664-1997")]
# The least thickness of each question. The first, which is not timed, stores the predictions.
LIMITS = (1.495, 1.505, 1.515, 1.525, 1.535, 1.545)


def ask(folder: Path, limit: float) -> tuple[Process, Process]:
    audit = [*BETAPHI, "-C", str(folder), "audit", *RULES, "--campaign", "big", "--by", "load_case"]
    ours = best_process([*audit, "--where", f"t > {limit}", "--format", "json"], 1)
    script, table = Path(__file__).with_name("pandas_audit.py"), BUNDLED / f"pipelines/rules/{RULES[0]}.toml"
    theirs = best_process([sys.executable, *map(str, (script, folder / "big.csv", table, limit))], 1)
    require_same(ours.out, json.loads(theirs.out))
    return ours, theirs


def run() -> list[Result]:
    with tempfile.TemporaryDirectory() as scratch, compiled(Path(scratch) / "bytecode"):
        data = (folder := Path(scratch)) / "big.csv"
        study(1_000_000).write_csv(data)
        best_process(
            [*BETAPHI, "-C", scratch, "add", str(data), "--family", "web-crippling", "--campaign", "big"], 1
        )
        _, *timed = [ask(folder, limit) for limit in LIMITS]
    ours, theirs = (min(each.seconds for each in side) for side in zip(*timed, strict=True))
    peak, their_peak = (max(each.gigabytes for each in side) for side in zip(*timed, strict=True))
    name = "A filtered audit of three rules on 1,000,000 rows"
    return [
        Result(
            f"{name}, times faster than pandas", theirs / ours, 1.5, f"{ours:.2f} s against {theirs:.2f} s"
        ),
        Result(f"{name}, peak memory in GB", peak, 0.5, f"pandas takes {their_peak:.2f} GB", True),
    ]
