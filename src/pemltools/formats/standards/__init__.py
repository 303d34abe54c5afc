"""The open formats of search results and quantities, and FASTA."""
