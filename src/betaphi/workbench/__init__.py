"""The three uses in a browser. Each page is a thin call of `Workspace`."""
