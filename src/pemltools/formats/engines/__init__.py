"""One package for each search engine or tool: its files, tables, settings and notation."""
