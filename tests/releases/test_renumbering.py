"""A section that is put ahead of others does not make their figures look new. The records are synthetic."""

import json

from betaphi.releases.diff import difference
from betaphi.releases.snapshot import KEYS, RESULTS, ROWS, Snapshot


def snapshot(**means):
    records = [
        dict(zip(KEYS, (f"audit {number}", rule, "", ""), strict=True)) | {"mean": mean}
        for number, (rule, mean) in enumerate(means.items(), 1)
    ]
    return Snapshot(
        "s",
        {},
        {},
        {
            ROWS: b"campaign,specimen,t\nlab,A,1\n",
            "predictions.csv": b"section\n",
            RESULTS: json.dumps(records).encode(),
        },
    )


def test_sections_are_paired_by_what_they_hold():
    found = difference(snapshot(a=1.0, gone=0.5, b=1.1), snapshot(new=0.9, a=1.0, b=1.2))
    assert [(each.subject, each.change, each.before, each.after) for each in found.changes] == [
        ("audit 1, new", "added", None, 0.9),
        ("audit 2, a", "unchanged", 1.0, 1.0),
        ("audit 3, b", "changed", 1.1, 1.2),
        ("audit 2 (earlier), gone", "removed", 0.5, None),
    ]
