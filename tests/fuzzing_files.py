"""A small synthetic workspace for test_fuzz.py, and ways to spoil its TOML files."""

import copy
import datetime
import json
import tomllib

import tomli_w
from fuzzing import NUMBERS, ROWS, as_csv, one, words
from hypothesis import strategies as st

RULE = "joint/bearing"
FILES = {
    "schemas/joint.toml": """
        title = "Synthetic joints"
        observed = "load_kn"
        governing = ["db / t"]
        derived.slender = { formula = "db / t", symbol = "sl", unit = "" }
        checks = [{ check = "db > t", field = "bolt_mm", message = "thin", severity = "warning", show = ["sl"] }]
        [fields]
        grip = { type = "text", required = true, values = { single = ["1"], double = [] } }
        bolted = { type = "boolean", default = true, values = { true = ["B"] } }
        bolts = { type = "integer", default = 1, range = [1, 9] }
        thickness_mm = { symbol = "t", unit = "mm", required = true, range = [0.2, 30], usual = [0.4, 6] }
        bolt_mm = { symbol = "db", unit = "mm", range = [2, 50], aliases = ["bolt"], formula = "4 * t" }
        ultimate_stress_mpa = { symbol = "fu", unit = "MPa", range = [50, 2000] }
        load_kn = { symbol = "P", unit = "kN", required = true, range = [0.01, 5000] }""",
    "datasets/lab/campaign.toml": """
        title = "Synthetic"
        family = "joint"
        added = 2020-01-01T00:00:00Z
        measured = true
        source = { citation = "Synthetic", year = 2020, authors = ["A"] }
        assumptions = [{ field = "bolt_mm", basis = "nominal", reason = "Synthetic" }]
        published = [{ file = "published/t.csv", label = "row", columns = { ratio = "theirs" } }]
        coupons = { file = "coupons.csv", match = "series", columns = { fu = "ultimate_stress_mpa:MPa" } }
        [data]
        file = "data.csv"
        encoding = "utf-8"
        separator = "comma"
        header_row = 1
        group_duplicates = true
        series = { column = "Series", pattern = "(S.)" }
        set = { material = "steel", bolts = 1 }
        [data.columns]
        Specimen = "specimen"
        Grip = "grip"
        Bolted = "bolted"
        "t (mm)" = "thickness_mm:mm"
        "db (mm)" = "bolt_mm"
        "P (kN)" = "load_kn:kN" """,
    "datasets/lab/errata.toml": """
        accept = [{ check = "usual-range", specimen = "J1", field = "load_kn", reason = "Seen" }]
        errata = [
            { specimen = "J0", field = "load_kn", old = 9.0, action = "correct", new = 9.5, reason = "A slip" },
            { row = 3, field = "grip", old = "double", action = "exclude", reason = "It slid" },
        ]""",
    "datasets/lab/published/tables.toml": """
        reasons = { slip = "A slip" }
        [[tables]]
        name = "T"
        file = "t.csv"
        specimens = ["{row}"]
        tolerance = 0.01
        tolerance_reason = "Rounded"
        columns.ratio = { rule = "joint/bearing", value = "ratio", where = "t > 0", set = { fu = 400 } }
        rows.Mean = { statistic = "phi", over = "rows", among = ["*"], preset = "ours", phi = 0.8 }
        cells = [{ row = "J2", column = "ratio", relative_tolerance = 0.1, statistic = "cov" }]""",
    "pipelines/rules/joint/bearing.toml": """
        title = "Synthetic"
        covers = ["thin"]
        source = { type = "standard", verified = true }
        aliases.other = { title = "Other", source = { type = "paper" }, phi = { value = 0.7 } }
        steps = [{ name = "k", formula = "sl**a" }, { name = "Pn", formula = "C * k * db * t * fu / K", unit = "kN" }]
        scope = [{ check = "t > 0", message = "thin" }]
        limits = [{ check = "t < 3", id = "thin" }]
        unverified = [{ note = "Synthetic", when = "bolted" }]
        phi = { value = 0.8, presets = { ours = "0.7 if bolted else 0.6" } }
        factors.f = { factor = true, steps = [{ name = "g", formula = "1" }], covers = ["thin"] }
        [coefficients]
        keys = ["grip"]
        names = ["C", "a"]
        constants = ["K"]
        rows = [["single", 3.0, 0.1, 1000], ["double", 2.5, 0.1, 1000]]
        bounds = { C = [0, inf], a = [-1, 1] }""",
    "pipelines/reliability/ours.toml": "\n".join(
        words(
            "title='Synthetic'|source='None'|beta0=2.5|Cphi=1.5|VQ=0.2|dead_factor=1.2|live_factor=1.6|live_dead=5"
        )
        + words(
            "Mm=1.1|VM=0.1|Fm=1|VF=0.05|least_n=3|least_VP=0.06|least_correlation=0.8|inputs.thickness_mm=[1,0.05]"
        )
    ),
    "pipelines/studies/mine.toml": """
        title = "Synthetic"
        campaigns = ["lab"]
        where = "t > 0"
        by = []
        against = ["t"]
        presets = ["ours"]
        live_dead = 3
        dead_factor = 1.2
        target = 2.5
        scatter = { thickness_mm = 0.05 }
        bias = { thickness_mm = 1.0 }
        cluster = "series"
        seed = 1
        audit = [{ rules = ["joint/bearing"], by = ["grip"], set = { fu = 410 }, diagnostics = false }]
        example = [{ rule = "joint/bearing", specimen = "J2", set = { t = 2 } }]
        [[fit]]
        rule = "joint/bearing"
        fix = ["a=0.1"]
        weights = "1 / t"
        starts = 1
        bootstrap = 0
        phi_at_most = 0.9
        check = { campaigns = ["lab"], where = "t > 1", by = ["grip"] }
        [[compare]]
        candidate = { name = "A", rule = "joint/bearing", set = { fu = 300 } }
        baseline = { name = "B", value = "P" }
        x = "t"
        y = "db"
        threshold = 0.1""",
}
DATA = {
    "datasets/lab/data.csv": as_csv(ROWS),
    "datasets/lab/coupons.csv": "coupon_group,fu\n" + "".join(f"S{n},40{n}\n" for n in range(4)),
    "datasets/lab/published/t.csv": "row,ratio\nJ2,0.7\nJ3,0.8\nJ4,0.7\nJ5,0.7\nMean,0.75\n",
}
_ODD = one(
    words(
        "| |*|.|..|a/b|\0|é|(|{|{0}|{row|^.*$|a:b|@x|:|x=|a=nan|C=1e308|1/0|0|-1|1e308|nan|true|'x'|t|T|-t|t > 99|t * 0"
    )
    + words(
        "row|campaign|specimen|series|kind|test_id|note|excluded|ratio|predicted|observed|status|n|mean|phi|rule"
    )
    + words(
        "select|load_kn|bolts|P|sl|grip|joint/other|joint/bearing+bearing|utf-16|hex|idna|published|thickness_mm:@Grip"
    )
    + ["x" * 5000]
)
_WRONG = one([[], {}, [[]], [{}], True, False, "", 1, datetime.date(1, 1, 1), datetime.datetime(1, 1, 1)])


def _as_json(data):
    return json.dumps(data, default=str)


def _places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from _places(node[key])


@st.composite
def spoilt(draw, names, files=FILES):
    """The name of one of `files`, and its text after a change or two. Its own words, moved, make clashes and cycles."""
    name = draw(one(names))
    load, dump = (json.loads, _as_json) if name.endswith(".json") else (tomllib.loads, tomli_w.dumps)
    data = load(files[name])
    for _ in range(draw(one([1, 1, 2]))):
        if not (places := list(_places(data))):
            break
        own = one([each for node, key in places for each in (key, node[key]) if isinstance(each, str)])
        node, key = draw(one(places))
        value, how = node[key], draw(one(["change"] * 5 + ["drop", "rename", "retype"]))
        if how == "drop":
            del node[key]
        elif how == "rename" and isinstance(node, dict):
            node[draw(_ODD | own)] = node.pop(key)
        elif how == "retype":
            node[key] = copy.deepcopy(draw(_WRONG | NUMBERS))
        elif isinstance(value, list):
            node[key] = copy.deepcopy(draw(one([[], value * 2, value[::-1], [*value, draw(_ODD | own)]])))
        elif isinstance(value, bool | dict):
            node[key] = value is False if isinstance(value, bool) else {}
        else:
            node[key] = draw(_ODD | own if isinstance(value, str) else NUMBERS)
    return name, dump(data)
