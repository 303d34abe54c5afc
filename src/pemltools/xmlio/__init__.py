"""Safe streaming input, binary arrays and atomic output. Knows nothing of any one format."""
