"""Checks of mzQuantML."""
