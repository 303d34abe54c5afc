"""What the readers and writers of spectra share."""
