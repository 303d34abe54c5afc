"""mzIdentML's namespace, and which of its elements are streamed as records."""

from pemltools.formats.base.contracts import Upgrade
from pemltools.io.node import Layout

NAMESPACE = "http://psidev.info/psi/pi/mzIdentML/"
LAYOUT = Layout(
    containers=frozenset(
        {"SequenceCollection", "DataCollection", "AnalysisData", "SpectrumIdentificationList", "ProteinDetectionList"}
    ),
    bulk=frozenset(
        {"DBSequence", "Peptide", "PeptideEvidence", "SpectrumIdentificationResult", "ProteinAmbiguityGroup"}
    ),
)
UPGRADE = Upgrade("upgrade/mzidentml-1.0-to-1.1.xsl", f"{NAMESPACE}1.0")
