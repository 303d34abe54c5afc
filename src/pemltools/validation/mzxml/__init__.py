"""Checks of mzXML."""
