"""Notes which programs a document names, so that their known faults can be told."""

from pemltools.io.node import Node
from pemltools.validation.engine.check import Check, on


class Software(Check, formats=()):
    @on("software", "AnalysisSoftware")
    def software(self, node: Node) -> None:
        names = (part.attrs.get(key, "") for part in node.walk() for key in ("id", "name"))
        self.context.collector.software.update(names)
