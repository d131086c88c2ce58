from support import ROOT

from betaphi.layout import Layout
from betaphi.schema.family import load_family


def test_a_bundled_shape_that_is_redrawn_is_warned_of_and_a_mere_copy_is_not(lab, caplog):
    lab.write(name := "schemas/shapes/channel.toml", (ROOT / name).read_text(encoding="utf-8"))
    load_family(Layout(lab.root), "compression")
    assert not caplog.text
    lab.edit(name, 'h = "(d - t) / 2"', 'h = "(d - t) / 4"')
    load_family(Layout(lab.root), "compression")
    assert "may mix the two" in caplog.text
