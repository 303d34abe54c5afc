"""Checks of mzML."""
