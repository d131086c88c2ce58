"""From a table of text to a family's fields, in their units."""
