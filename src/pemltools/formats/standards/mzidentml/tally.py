"""Counts what an mzIdentML document holds, as its records stream by."""

from pemltools.io.node import Node


class Tally:
    def __init__(self) -> None:
        self._counts = dict.fromkeys(("psms", "peptides", "proteins"), 0)
        self._spectra: set[int] = set()

    def add(self, node: Node) -> None:
        if node.tag == "SpectrumIdentificationResult":
            get = node.attrs.get
            self._spectra.add(hash((get("spectraData_ref") or get("SpectraData_ref"), get("spectrumID"))))
            self._counts["psms"] += len(node.findall("SpectrumIdentificationItem"))
        elif node.tag == "Peptide":
            self._counts["peptides"] += 1
        elif node.tag == "DBSequence":
            self._counts["proteins"] += 1

    def counts(self) -> dict[str, int]:
        return {"spectra": len(self._spectra), **self._counts}
