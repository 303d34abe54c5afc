"""The instruments' own files."""
