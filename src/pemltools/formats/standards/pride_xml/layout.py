"""Which elements of PRIDE XML are streamed as records."""

from pemltools.io.node import Layout

LAYOUT = Layout(frozenset({"Experiment", "mzData", "spectrumList"}), frozenset({"spectrum"}))
