"""Finds the schema of a document, describes it as plain data, and generates the model classes."""
