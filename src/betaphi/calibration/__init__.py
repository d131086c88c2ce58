"""Refitting a rule, and planning the tests that would improve it."""
