"""The same test in two campaigns or series: finding it, recording the link, and counting it once."""
