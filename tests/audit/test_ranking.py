from bearings import scaled


def test_rules_are_ranked_on_the_tests_that_they_share(lab):
    wide = scaled(lab, ratios=[1, 1.01, 0.99, 1, 3, 0.3])
    narrow = lab.rule("narrow", "Pn = N / 10 + 1", tail="[[scope]]\ncheck = 'N <= 200'")
    found = lab.json("audit", wide, narrow, "--campaign", "lab", "--rank")
    assert [(row["n"], row["rank"]) for row in found] == [(4, 1), (4, 2)]


def test_history_follows_the_order_in_which_campaigns_joined(lab):
    for id, ratio, year in (("a", 2, 2031), ("b", 1, 2030)):
        rule = scaled(lab, id, [ratio] * 3)
        lab.edit(f"datasets/{id}/campaign.toml", "[source]", f"added = {year}-01-01T00:00:00Z\n[source]")
    found = lab.json("audit", rule, "--campaign", "a", "--campaign", "b", "--history")
    assert [(row["after"], row["n"], row["mean"]) for row in found] == [("b", 3, 1), ("a", 6, 1.5)]
