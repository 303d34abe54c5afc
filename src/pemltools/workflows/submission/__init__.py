"""From a folder of files to a PRIDE submission."""
