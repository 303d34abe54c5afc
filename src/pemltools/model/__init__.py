"""The data that formats and jobs exchange: typed documents, spectra and search results."""
