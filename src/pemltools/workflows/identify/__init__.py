"""The analyses that go from matches to a list of proteins."""
