"""Quantities as mzTab and mzQuantML, and the small tables that steer their measurement."""
