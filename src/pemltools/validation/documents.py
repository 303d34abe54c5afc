"""Runs the checks of an XML document."""

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Detected, migrated, xml_events
from pemltools.io.node import Layout
from pemltools.io.source import Source
from pemltools.schema.catalog import grammar, users_grammar
from pemltools.validation import file_faults, rules
from pemltools.validation.check import Context
from pemltools.validation.collector import Collector
from pemltools.validation.common.namespaces import in_namespace
from pemltools.validation.options import Options
from pemltools.validation.walker import Team, Walker

with on_demand(globals()):
    from pemltools.io.xslt import transformed


def check_document(
    source: Source,
    detected: Detected,
    options: Options,
    collector: Collector,
    layout: Layout,
    schema_name: str,
    team: Team = Team.ALL,
) -> None:
    if Team.FORM in team:
        rules.load("common")
    if Team.CONTENT in team:
        rules.load_checks_of(detected.format)
    of_the_file = collector if Team.FORM in team else collector.fresh()  # only one team tells of these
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
    Walker(context, team).walk(events)
