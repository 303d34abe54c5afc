"""Formats that hold spectra."""
