"""Checks of the formats that hold identifications."""
