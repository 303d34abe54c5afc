"""Findings, the checks that make them, and the walk that runs the checks."""
