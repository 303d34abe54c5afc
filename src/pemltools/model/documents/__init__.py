"""Typed documents: the classes that are generated for each standard, and their binding to XML."""
