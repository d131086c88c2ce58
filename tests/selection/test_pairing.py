def test_a_filter_that_keeps_only_some_references_brings_a_warning(lab):
    loads = [(0, "milled", 52), (0, "sheared", 36), (40, "milled", 26)]
    lab.campaign(
        "lab", [{"hole_depth_mm": hole, "edge": edge, "load_kn": load} for hole, edge, load in loads]
    )
    rule = lab.rule("mine", "R = 0.5", head="factor = true", unit="")
    command = ("audit", rule, "--campaign", "lab", "--reference", "dh == 0", "--same", "d", "--where")
    assert "filter leaves out" in lab.cli(*command, 'edge == "milled"').err
    assert "filter leaves out" not in lab.cli(*command, "dh > 0").err
    assert "filter leaves out" not in lab.cli(*command, 'edge == "milled"', "--same", "edge").err


def test_a_blank_that_stops_pairing_is_named(lab):
    lab.campaign("lab", [{"hole_depth_mm": 0}, {"hole_depth_mm": 40}])
    rule = lab.rule("mine", "R = 0.5", head="factor = true", unit="")
    found = lab.cli("audit", rule, "--campaign", "lab", "--reference", "dh == 0", "--same", "series")
    assert "matched on series, which is blank" in found.err
