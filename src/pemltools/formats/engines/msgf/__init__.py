"""MS-GF+'s TSV. Its mzIdentML is read as that format."""

from pemltools.formats.base.engine_tables.registration import register_tables

register_tables(__file__)
