"""Checks of mzTab 1.0."""
