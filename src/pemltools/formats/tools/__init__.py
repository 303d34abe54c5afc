"""The tables of search tools."""
