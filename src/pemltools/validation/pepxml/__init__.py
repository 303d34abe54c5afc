"""Checks of pepXML."""
