"""Mends the faults that have exactly one right answer."""
