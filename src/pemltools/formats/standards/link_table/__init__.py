"""Reads the table of cross-links that we write."""

from pemltools.formats.base.engine_tables.registration import register_tables

register_tables(__file__)
