"""Suites of great-expectations as files: those that users keep, and those that betaphi writes."""
