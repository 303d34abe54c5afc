"""PRIDE XML, which holds an mzData document and identifications for each experiment."""

from pemltools.formats.registry import Format, later, register

PRIDE_XML = register(
    Format(
        name="pride-xml",
        title="PRIDE XML",
        versions="2.1",
        holds="identifications and spectra",
        suffixes=(),
        sniff=lambda head: head.attrs.get("version", "")[:10] if head.root == "ExperimentCollection" else None,
        term="MS:1000564",
        read=later("pemltools.formats.spectra.mzdata.reader", "read"),
        read_results=later(f"{__name__}.reader", "read"),
    )
)
