"""Search results: the store of matches, and the peptides, proteins, groups and quantities that it refers to."""
