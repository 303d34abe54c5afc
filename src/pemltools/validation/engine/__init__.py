"""Findings, rules and fixes, and the walk that runs the checks of a document."""
