"""One module for each file format. Each registers itself."""
