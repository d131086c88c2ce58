"""The values of fields that no column gives as it stands: set, taken from a label, or computed."""
