"""Thin-walled sections: one outline gives their properties, their strip model and their drawing."""
