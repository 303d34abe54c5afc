"""The light records of spectra and runs that stream between formats."""
