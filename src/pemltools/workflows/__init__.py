"""One module or package for each job. The command line, Python and the web all come in here."""
