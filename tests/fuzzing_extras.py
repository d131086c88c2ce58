"""More synthetic inputs to spoil: parts, a shape, a reshaped campaign, a suite, number formats, flags and exports."""

import json

from fuzzing import CELLS, CURVE, FORMULAS, ROWS, UNITS, as_csv, joined, one, spliced, words
from fuzzing_files import DATA, FILES
from hypothesis import strategies as st

SHAPED, SHAPE = "datasets/shaped/campaign.toml", "schemas/shapes/mine.toml"
SUITE, LINKS = "datasets/lab/own.gx.json", "datasets/overlaps.csv"
PARTS = ["pipelines/parts/inner.toml", "pipelines/rules/joint/parted.toml", "schemas/parts/edge.toml"]
_EXPECTED = {
    "column_values_to_be_between": {"column": "load_kn", "min_value": 10, "max_value": 40, "mostly": 0.9},
    "column_values_to_be_in_set": {"column": "grip", "value_set": ["single"]},
    "column_values_to_match_regex": {"column": "specimen", "regex": "^J"},
    "column_mean_to_be_between": {"column": "slender", "min_value": 1, "strict_min": True},
    "column_quantile_values_to_be_between": {
        "column": "load_kn",
        "quantile_ranges": {"quantiles": [0.5], "value_ranges": [[1, 9]]},
    },
    "column_pair_values_a_to_be_greater_than_b": {"column_A": "bolt_mm", "column_B": "thickness_mm"},
    "compound_columns_to_be_unique": {"column_list": ["grip", "bolt_mm"]},
    "table_row_count_to_equal": {"value": 4},
}
EXTRAS = {
    "schemas/joint.toml": 'include = ["edge"]\n' + FILES["schemas/joint.toml"],
    PARTS[0]: """
        title = "Synthetic"
        steps = [{ name = "k", formula = "sl**0.1" }, { include = "last" }]
        limits = [{ check = "k < 3", message = "stout" }]
        scope = [{ check = "t > 0", message = "thin" }]
        unverified = [{ note = "Synthetic", when = "bolted" }]""",
    "pipelines/parts/last.toml": 'steps = [{ name = "area", formula = "db * t" }]',
    PARTS[1]: """
        steps = [{ include = "inner" }, { name = "Pn", formula = "k * area * fu / 400", unit = "kN" }]
        limits = [{ check = "t < 3", id = "thin" }]""",
    PARTS[2]: """
        fields.edge_mm = { symbol = "e1", unit = "mm", range = [1, 500], default = 30.0 }
        derived.clear = { formula = "e1 - db / 2", symbol = "ec", unit = "mm" }
        checks = [{ check = "ec > 0", field = "edge_mm", message = "torn" }]""",
    SHAPE: """
        title = "Synthetic"
        aliases = ["my own"]
        families = ["compression"]
        paired = false
        thickness = "t"
        radius = "ri"
        sizes = { h = "(d - t) / 2", b = "bf - t / 2" }
        fields.rib_mm = { unit = "mm", default = 0.0, meaning = "Synthetic" }
        points = [
            { x = "b", y = "h", wall = "flange" },
            { x = 0, y = "h", wall = "web", holed = true },
            { x = "rib_mm", y = "-h", wall = "flange" },
            { x = "b", y = "-h" },
        ]""",
    SHAPED: r"""
        family = "joint"
        coupons = { file = "coupons.csv", match = "series", columns = { fu = "ultimate_stress_mpa:MPa" } }
        [data]
        file = "data.csv"
        series = { column = ["Series"], pattern = "(S.)" }
        units = { klb = "1000 lbf" }
        fill_down = ["Series"]
        read_as = { Grip = { one = "single" } }
        join = [{ file = "sizes.csv", on = { Specimen = "Label" }, separator = "comma" }]
        from_label = { edge_mm = { column = "Specimen", pattern = '-E(\d+)', unit = "in" } }
        set = { material = "steel" }
        set_series = { S0 = { bolts = 2 } }
        compute = { bolt_mm = "hole - t / 2" }
        columns = { Specimen = "specimen", Grip = "grip", P = "load_kn:klb", thick = "thickness_mm:mm" }
        [[curves]]
        file = "curve.csv"
        group = "S0"
        modulus = "70 GPa"
        header_row = 1
        columns = { "Stress (MPa)" = "stress:MPa" }""",
    SUITE: json.dumps(
        {
            "name": "ours",
            "expectations": [{"type": f"expect_{name}", "kwargs": each} for name, each in _EXPECTED.items()],
        }
    ),
}
WORKSPACE = FILES | DATA | EXTRAS
WORKSPACE |= {
    "datasets/shaped/data.csv": "Specimen,Series,Grip,P\nA-E1,S0,one,2\nB-E2,,double,3\nC-E2,S1,one,4\n",
    "datasets/shaped/sizes.csv": "Label,thick,hole\nC-E2,2,13\nA-E1,1,11\nB-E2,1.5,12\n",
    "datasets/shaped/coupons.csv": "coupon_group,fu\nS1,400\n",
    "datasets/shaped/curve.csv": CURVE,
}
COPY = {name.replace("/lab/", "/copy/"): text for name, text in WORKSPACE.items() if "datasets/lab/" in name}
LAB_FILE = as_csv([[*ROWS[0], "Edge"], *([f"{row[0]}-E2", *row[1:], "30"] for row in ROWS[1:5])])

_CODES = words(
    '0|#|?|.|,|%|E+00|e-0|/|\\|"|" kN"|;|[Red]|[>1]|[$-409]|[h]|[|_|*|@| |General|yyyy|mmm|mmmmm|m|d|h|ss|AM/PM|é|-|k'
)
NUMBER_FORMATS = st.tuples(
    joined(one(_CODES), 7) | st.builds(lambda code: code * 120, joined(one(_CODES), 2)),
    one(
        words(
            "0|1|12|0.5|0.125|1234567|-3|1e-07|1e+300|999999999999999|2020-02-29|2020-01-01 10:30:00|10:30:00"
        )
    ),
)
_NAMES = one(words("t|db|P|fu|e1|edge_mm|grip|bolted|bolts|sl|specimen|series|Edge|`t (mm)`|row|x||kN|mm"))
SUMS = st.one_of(
    st.builds(
        "{} {} {}".format, _NAMES, one(words("/|*|-|**|>|if bolted else")), _NAMES | one(words("0|2|1e308"))
    ),
    FORMULAS.map(lambda text: text.replace("x", "t").replace("y", "db")),
)
_PATTERNS = joined(one(words(r"E|J|(\d+)|(|)|.*|[|\|?|^|$|(?P<a>.)|(?i)|(?=E)|(x)?|{9999999999}|\1|é|\0")), 4)
FLAGS = st.one_of(
    st.builds("--compute={}={}".format, _NAMES, SUMS),
    st.builds(
        "--unit={}={}".format, _NAMES | UNITS, _NAMES | UNITS | st.builds("{} {}".format, CELLS, UNITS)
    ),
    st.builds(
        "--from-label={}{}{}={}".format,
        _NAMES,
        one(["", ":in", ":kN", ":"]),
        one(["", "", "@Edge", "@Grip", "@"]),
        _PATTERNS,
    ),
)
_CUTS = one(words('|,|"|\n|\r|\0|no|yes|0|99|²|٣|lab|copy|gone|..|=|;|nan|1e999|row|é|J1|specimen=|\t'))


def cut(text):
    return spliced(st.just(text), _CUTS)


_BLOCKS = one(
    [
        *words(
            "Results Table 1\n|,Sample,E-modulus,Maximum Tensile stress\n,,(GPa),(MPa)\n1,A,70,248\n|\n|Mean,1,2\n"
        ),
        *words('Time,Strain,Stress\n(s),(%),(MPa)\n|Operator:,"A\n|Strain (%);Stress (MPa)\n|sep=;\n|,,,,\n'),
        CURVE,
        CURVE[:300],
    ]
)
_EXPORT = st.builds(
    lambda above, below: "".join([*above, CURVE, *below]),
    st.lists(_BLOCKS, max_size=3),
    st.lists(_BLOCKS, max_size=2),
)
EXPORTS = st.builds(
    str.encode, _EXPORT | spliced(_EXPORT, _CUTS), one(["utf-8", "utf-16", "cp1252"]), st.just("replace")
)
TEXTS = joined(
    one(words("<b>|&|#|$|\\|`|*|_|[|]|{{|@|=1+1|\"|'|//|/*|~|%|\n|\0|\x1b|\ufffe|é|柱|😀| |a|" + "w" * 300)),
    5,
)
