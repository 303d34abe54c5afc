"""Runs the checks of an XML document."""

from pemltools.formats.base.contracts import Detected
from pemltools.formats.base.xml_input import migrated, xml_events
from pemltools.io.node import Layout
from pemltools.io.source import Source
from pemltools.io.xslt import transformed
from pemltools.schema.catalog import grammar, users_grammar
from pemltools.validation.engine import file_faults, rules
from pemltools.validation.engine.check import Context
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.namespaces import in_namespace
from pemltools.validation.engine.options import Options
from pemltools.validation.engine.walker import CheckGroup, Walker


def check_document(
    source: Source,
    detected: Detected,
    options: Options,
    collector: Collector,
    layout: Layout,
    schema_name: str,
    group: CheckGroup = CheckGroup.ALL,
) -> None:
    if CheckGroup.FORM in group:
        rules.load("xml")
    rules.load_checks_of(detected.format)
    of_the_file = collector if CheckGroup.FORM in group else collector.fresh()  # only one process tells of these
    stream = xml_events(source, layout, lambda fault: file_faults.report(of_the_file, fault, was_read_past=True))
    events, is_editable = iter(stream), True
    schema = users_grammar(options.schema) if options.schema else grammar(schema_name)
    if not schema.namespace and not detected.format.xml:  # one schema serves versions that differ in their namespace
        schema = schema._replace(namespace=detected.head.namespace)
    if standard := detected.format.xml:
        events = migrated(source, events, standard, detected.version)
        if upgrade := standard.upgrade(detected.version):
            if detected.head.namespace != upgrade.old_namespace:
                events = in_namespace(events, detected, upgrade.old_namespace, of_the_file)
            events = transformed(source, events, upgrade.stylesheet, layout)
        is_editable = not (upgrade or standard.migrations(source, detected.version))
    context = Context(source, detected, schema, options, collector)
    context.has_exact_offsets, context.is_editable = not stream.prolog.transcoded, is_editable
    Walker(context, group).walk(events)
