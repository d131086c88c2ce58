"""Whole commands on up to 5,000,000 synthetic rows."""

import json
import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import BETAPHI, Process, Result, best_process, require

from betaphi.layout import BUNDLED

RULES = [f"web-crippling/{name}" for name in ("aisi-s100-16", "en1993-1-3-2006", "asnzs1664-1997")]
AUDIT = ["audit", *RULES, "--by", "load_case", "--format", "json"]
STUDY = f"""title = "Synthetic"
campaigns = ["big"]
by = ["load_case"]
[[audit]]
rules = {json.dumps(RULES)}
[[fit]]
rule = "{RULES[0]}"
where = 'section == "channel" and fastened'
"""


def command(folder: Path, *arguments: object) -> Process:
    return best_process([*BETAPHI, "-C", str(folder), *map(str, arguments)], 1)


def baseline(script: str, data: Path) -> Process:
    table = BUNDLED / "pipelines/rules" / f"{RULES[0]}.toml"
    return best_process([sys.executable, *map(str, (Path(__file__).with_name(script), data, table))], 1)


def written(folder: Path, name: str, rows: int, seed: int = 0) -> Path:
    """By another process, as a child's peak memory starts from that of its parent."""
    folder.mkdir(exist_ok=True)
    script = Path(__file__).with_name("synthetic.py")
    best_process([sys.executable, *map(str, (script, folder / name, rows, seed))], 1)
    return folder / name


def add(data: Path) -> Process:
    return command(data.parent, "add", data, "--family", "web-crippling", "--campaign", data.stem)


def agree(found: dict[str, object], expected: dict[str, object], within: float) -> None:
    for key, value in expected.items():
        ours = found[key]
        numbers = isinstance(value, float) and isinstance(ours, float)
        same = math.isclose(ours, value, rel_tol=within) if numbers else ours == value
        require(same, f"{key} is {ours}, not {value}")


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "million"
        add(written(folder, "big.csv", 1_000_000))
        yield from fit(folder)
        yield from report(folder)
        yield recomputed(folder)
        yield improve(Path(scratch) / "improve")
        yield from growth(Path(scratch))


def fit(folder: Path) -> Iterator[Result]:
    """No fit is kept, so each is made afresh. The first stores the old rule's predictions."""
    arguments = ["fit", RULES[0], "--campaign", "big", "--format", "json"]
    pairs = [(command(folder, *arguments), baseline("pandas_fit.py", folder / "big.csv")) for _ in range(2)]
    (first, _), (ours, theirs) = pairs
    for found, expected in zip(json.loads(ours.out), json.loads(theirs.out), strict=True):
        agree(found | {name: each["value"] for name, each in found["coefficients"].items()}, expected, 1e-4)
    seconds = min(each.seconds for _, each in pairs)
    yield Result(
        "fit on 1,000,000 rows, times as long as pandas and lmfit with no validation",
        ours.seconds / seconds,
        3,
        f"{ours.seconds:.1f} s against {seconds:.1f} s; {first.seconds:.1f} s with no predictions stored",
        True,
    )
    detail = f"{first.gigabytes:.2f} GB with no predictions stored"
    yield Result("fit on 1,000,000 rows, peak memory in GB", ours.gigabytes, 1, detail, True)


def report(folder: Path) -> Iterator[Result]:
    (folder / "pipelines/studies").mkdir(parents=True, exist_ok=True)
    (folder / "pipelines/studies/big.toml").write_text(STUDY, encoding="utf-8")
    found = command(folder, "run", "big")
    size = (folder / "build/big/report.html").stat().st_size / 1e6
    yield Result(
        "run on 1,000,000 rows, peak memory in GB", found.gigabytes, 1.5, f"{found.seconds:.0f} s", True
    )
    yield Result("The report on 1,000,000 rows, in MB", size, 5, "", True)


def improve(folder: Path) -> Result:
    """A correction is for one case, and the rows are spread evenly over eight."""
    add(written(folder, "big.parquet", 800_000))
    case = 'section == "channel" and fastened and load_case == "ETF"'
    found = command(folder, "improve", RULES[0], "--campaign", "big", "--where", case, "--format", "json")
    return Result(
        "improve on about 100,000 rows, in seconds", found.seconds, 60, f"{found.gigabytes:.1f} GB", True
    )


def growth(scratch: Path) -> Iterator[Result]:
    runs = []
    for rows in (500_000, 5_000_000):
        folder = scratch / str(rows)
        runs.append((add(written(folder, "big.parquet", rows)), command(folder, *AUDIT, "--campaign", "big")))
        theirs = baseline("pandas_audit.py", written(folder, "big.csv", rows))
        for found, expected in zip(json.loads(runs[-1][1].out), json.loads(theirs.out), strict=True):
            agree(found, expected, 1e-9)
    for name, small, large in zip(("add", "A first audit"), *runs, strict=True):
        yield Result(
            f"{name}, growth in time from 500,000 to 5,000,000 rows of Parquet",
            large.seconds / small.seconds,
            12,
            f"{small.seconds:.1f} s to {large.seconds:.1f} s",
            True,
        )
        detail = f"{small.gigabytes:.2f} GB on 500,000"
        yield Result(f"{name} on 5,000,000 rows, peak memory in GB", large.gigabytes, 4, detail, True)


def recomputed(folder: Path) -> Result:
    """The store stamps each computation, so the rows that were computed again can be counted."""
    import duckdb

    def stamps() -> set[tuple[str, str, int, object]]:
        with duckdb.connect(folder / ".betaphi/store.duckdb", read_only=True) as store:
            query = "SELECT campaign, rule, specimens, computed FROM prediction_runs JOIN campaigns USING (campaign)"
            return set(store.execute(query).fetchall())

    command(folder, *AUDIT)
    before = stamps()
    added, audited = add(written(folder, "more.csv", 50, 1)), command(folder, *AUDIT)
    rows = max(sum(size for _, each, size, _ in stamps() - before if each == rule) for rule in RULES)
    require(rows >= 50, "the new tests were not predicted")
    return Result(
        "Rows computed again after 50 join 1,000,000",
        rows,
        50,
        f"add {added.seconds:.1f} s, then audit {audited.seconds:.1f} s",
        True,
    )
