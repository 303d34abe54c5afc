"""Skyline's reports of transitions and of precursors."""

from pemltools.formats.base.engine_tables.registration import register_tables

register_tables(__file__)
