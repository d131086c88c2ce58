"""Looking for a better equation than a rule's, or showing that the data holds none."""
