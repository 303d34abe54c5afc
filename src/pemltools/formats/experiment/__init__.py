"""Formats that describe an experiment: PEML, SDRF and spot tables."""
