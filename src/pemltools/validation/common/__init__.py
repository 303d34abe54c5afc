"""Checks that every XML standard gets."""
