"""pepXML, from Comet, MSFragger, the Trans-Proteomic Pipeline and many exporters."""

from pemltools.formats.registry import Format, later, register

PEPXML = register(
    Format(
        name="pepxml",
        title="pepXML",
        versions="any; written as 1.22",
        holds="identifications",
        suffixes=(".pep.xml", ".pepXML"),
        sniff=lambda head: "" if head.root == "msms_pipeline_analysis" else None,
        result_term="MS:1001421",
        read_results=later(f"{__name__}.reader", "read"),
        write_results=later(f"{__name__}.writer", "write"),
    )
)
