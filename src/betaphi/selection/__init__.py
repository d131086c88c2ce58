"""Opening a workspace, choosing specimens, and grouping them into observations."""
