"""mzML's namespace, and which of its elements are streamed as records."""

from pemltools.io.node import Layout

NAMESPACE = "http://psi.hupo.org/ms/mzml"
LAYOUT = Layout(
    containers=frozenset({"mzML", "run", "spectrumList", "chromatogramList", "indexList", "index"}),
    bulk=frozenset({"spectrum", "chromatogram", "offset"}),
)
