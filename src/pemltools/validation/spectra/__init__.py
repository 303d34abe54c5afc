"""Checks of the formats that hold spectra."""
