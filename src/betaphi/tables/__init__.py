"""Any file as a table of text, with the place of every cell. It knows no family."""
