"""Checks of SDRF-Proteomics."""
