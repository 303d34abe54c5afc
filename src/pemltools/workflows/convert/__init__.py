"""Converts between formats: what goes where, merging, selection and settings."""
