"""Controlled vocabularies, Unimod and masses."""
