"""Formats that hold identifications."""
