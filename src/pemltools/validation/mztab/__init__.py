"""The checks of mzTab 1.0. docs/mztab.md relates them to the specification and to jmzTab."""
