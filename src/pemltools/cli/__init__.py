"""The command line: one thin module for each command. They import the library only when they run."""
