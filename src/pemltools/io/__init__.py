"""Bytes in and out: sources, text, the XML stream, binary arrays, atomic output and XSLT."""
