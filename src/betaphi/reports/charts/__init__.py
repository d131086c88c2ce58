"""The charts, and the drawing of them."""
