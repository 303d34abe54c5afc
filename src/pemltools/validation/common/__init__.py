"""Checks and helpers that several formats share."""
