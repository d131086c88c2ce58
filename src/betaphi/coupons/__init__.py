"""From a stress-strain curve to the properties of a material."""
