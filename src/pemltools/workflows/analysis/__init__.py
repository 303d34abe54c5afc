"""What all analyses share: their registry, inputs and outputs, and the acceptance and grouping of matches."""
