"""Checks of FASTA."""
