"""Validates one file."""

from collections.abc import Callable, Iterable
from pathlib import Path

from pemltools.core.errors import ReadError
from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Detected, XmlStandard, by_suffix, detect, migrated, one_source, xml_events
from pemltools.io.source import Source, StrPath
from pemltools.schema.catalog import grammar, users_grammar
from pemltools.validation import rules
from pemltools.validation.check import Context
from pemltools.validation.collector import Collector
from pemltools.validation.common import file_faults
from pemltools.validation.common.namespaces import in_namespace
from pemltools.validation.findings import Report
from pemltools.validation.fixes import Edit, LineEdit
from pemltools.validation.options import Options
from pemltools.validation.walker import Walker

with on_demand(globals()):
    from pemltools.io.xslt import transformed
    from pemltools.validation.results.by_reading import validate_results
    from pemltools.validation.spectra.by_reading import validate_by_reading

TEXT_VALIDATORS: dict[str, Callable[[Source, Options, Collector], None]] = {}
"""By format, for those that have checks of their own and no schema. A module of checks adds its own."""


def validate(
    path: StrPath,
    *,
    ignore: Iterable[str] = (),
    miape: bool = False,
    fold: bool = True,
    schema: StrPath | None = None,
    rules: StrPath | None = None,
    obo: Iterable[StrPath] = (),
) -> Report:
    """Check one file in every layer. Whatever is wrong with the file is a finding, never an exception.

    `ignore` drops rules by code, `miape` adds the completeness checklist, and `fold=False` lists every repeat.
    `schema`, `rules` and `obo` name your own XSD, vocabulary mapping file and vocabularies.
    Raises `UsageError` if a path does not exist or an option makes no sense.
    """
    options = Options(
        ignore=frozenset(code.upper() for code in ([ignore] if isinstance(ignore, str) else ignore)),
        miape=miape,
        fold=fold,
        schema=Path(schema) if schema else None,
        rules=Path(rules) if rules else None,
        obo=tuple(map(Path, [obo] if isinstance(obo, str | Path) else obo)),
    )
    return validate_source(one_source(path), options)


def validate_source(
    source: Source, options: Options, edits: list[Edit] | None = None, line_edits: list[LineEdit] | None = None
) -> Report:
    """If lists of edits are given, they get the fixes of the findings that have one."""
    collector = Collector(options.ignore, options.fold)
    detected = None
    try:
        detected = detect(source)
        file_faults.check_suffix(source, detected.format, by_suffix(source.name), collector)
        rules.load("common")
        format, version, head = detected
        readers = {"spectra": format.spectra, "results": format.results, "experiment": format.experiment}
        for group in filter(readers.get, readers):
            rules.load(group)
        if format.xml and (schema := format.xml.schema(head, version)):
            _validate_xml(source, detected, format.xml, schema, options, collector, edits)
            if format.spectra and format.results:
                _validate_results(source, detected, collector)
        elif format.name in TEXT_VALIDATORS:
            TEXT_VALIDATORS[format.name](source, options, collector)
        else:
            _validate_by_reading(source, detected, options, collector)
    except ReadError as fault:
        file_faults.report(collector, fault)
    if line_edits is not None:
        line_edits += collector.line_edits
    return Report(
        path=str(source),
        format=detected.format.name if detected else None,
        version=(detected.version or None) if detected else None,
        findings=collector.findings(),
    )


def _validate_by_reading(source: Source, detected: Detected, options: Options, collector: Collector) -> None:
    if detected.format.spectra:
        validate_by_reading(source, detected.format, bool(detected.head.root), options, collector)
    if detected.format.results:
        _validate_results(source, detected, collector)


def _validate_results(source: Source, detected: Detected, collector: Collector) -> None:

    validate_results(source, detected.format, bool(detected.head.root), collector)


def _validate_xml(
    source: Source,
    detected: Detected,
    standard: XmlStandard,
    schema_name: str,
    options: Options,
    collector: Collector,
    edits: list[Edit] | None,
) -> None:
    stream = xml_events(source, standard.layout, lambda fault: file_faults.report(collector, fault, was_read_past=True))
    events = migrated(source, iter(stream), standard, detected.version)
    schema = users_grammar(options.schema) if options.schema else grammar(schema_name)
    if upgrade := standard.upgrade(detected.version):
        if detected.head.namespace != upgrade.old_namespace:
            events = in_namespace(events, detected, upgrade.old_namespace, collector)
        events = transformed(source, events, upgrade.stylesheet, standard.layout)
    context = Context(source, detected, schema, options, collector)
    context.has_exact_offsets = not stream.prolog.transcoded
    context.edits, context.is_editable = edits, not (upgrade or standard.migrations(source, detected.version))
    Walker(context).walk(events)
