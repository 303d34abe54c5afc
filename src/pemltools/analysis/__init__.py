"""Pure functions on identifications and arrays: no files, no printing."""
