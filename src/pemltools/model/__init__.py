"""Typed documents: one generated module for each standard, and the code that binds them to XML."""
