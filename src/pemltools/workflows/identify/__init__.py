"""The commands that go from matches to a protein list: each applies a method of `analysis`, and reports on it."""
