"""From paths to one result store: data sets, the passes after reading, and the links to spectra and sequences."""
