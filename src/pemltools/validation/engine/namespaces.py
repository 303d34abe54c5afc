"""The schema layer: namespaces. A wrong one on the root is reported once, and then taken for the right one."""

from pemltools.core.wording import quote
from pemltools.formats.base.contracts import Detected
from pemltools.io.node import Node
from pemltools.io.xml_stream import Events
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector

WRONG_NAMESPACE = rules.schema.error(
    "XSD-001",
    "An element is in the wrong namespace.",
    "Correct the xmlns attribute; other programs need it to match exactly.",
)


def describe_root(root: Node, standard: str, right: str) -> tuple[str, str]:
    """The message and the hint."""
    described = f"The namespace is {quote(root.namespace)}" if root.namespace else "The file has no namespace"
    message = f"{described}, where {standard} has {quote(right) if right else 'none'}."
    hint = f'Write xmlns="{right}".' if right else "Delete the xmlns attribute."
    return message, hint


def in_namespace(events: Events, detected: Detected, right: str, collector: Collector) -> Events:
    """For a stylesheet, which would not recognise the elements otherwise."""
    for position, (event, record) in enumerate(events):
        if position == 0:
            message, hint = describe_root(record, f"{detected.format.title} {detected.version}", right)
            collector.report(WRONG_NAMESPACE, record.line, message, hint=hint)
        for node in record.walk():
            node.namespace = right if node.namespace == detected.head.namespace else node.namespace
        yield event, record
