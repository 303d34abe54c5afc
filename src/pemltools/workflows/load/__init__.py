"""From paths to one result store: data sets, their spectra and their sequences."""
