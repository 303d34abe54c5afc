"""Validates one file."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from pemltools.core.errors import ReadError
from pemltools.formats.base.contracts import Detected
from pemltools.formats.base.detection import detect, one_source
from pemltools.formats.base.registry import by_suffix
from pemltools.io.prolog import Head
from pemltools.io.source import Source, StrPath
from pemltools.validation.common.read_spectra import read_spectra, report_unchecked_spectra
from pemltools.validation.common.written_tables import is_of_a_tool, read_table, written_table
from pemltools.validation.engine import file_faults, rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.findings import Report
from pemltools.validation.engine.fixes import FixCollector
from pemltools.validation.engine.options import Options
from pemltools.validation.engine.parallel import check_on_two_cores, is_worth_two_cores
from pemltools.validation.engine.validators import NO_CHECKLIST, validator_of
from pemltools.validation.engine.walker import CheckGroup
from pemltools.validation.engine.xml_documents import check_document


def validate(
    path: StrPath,
    *,
    ignore: Iterable[str] = (),
    miape: bool = False,
    fold: bool = True,
    schema: StrPath | None = None,
    rules: StrPath | None = None,
    obo: Iterable[StrPath] = (),
    template: Iterable[str] = (),
) -> Report:
    """Check one file in every layer. Whatever is wrong with the file is a finding, never an exception.

    `ignore` drops rules by code, `miape` adds the completeness checklist, and `fold=False` lists every repeat.
    `schema`, `rules` and `obo` name your own XSD, vocabulary mapping file and vocabularies.
    `template` names further templates that an SDRF file must meet.
    Raises `UsageError` if a path does not exist or an option makes no sense.
    """
    options = Options(
        ignore=frozenset(code.upper() for code in ([ignore] if isinstance(ignore, str) else ignore)),
        miape=miape,
        fold=fold,
        schema=Path(schema) if schema else None,
        rules=Path(rules) if rules else None,
        obo=tuple(map(Path, [obo] if isinstance(obo, str | Path) else obo)),
        templates=(template,) if isinstance(template, str) else tuple(template),
    )
    return validate_source(one_source(path), options)


def validate_source(source: Source, options: Options, fix_collector: FixCollector | None = None) -> Report:
    """`fix_collector` gets the fixes of the findings that have one."""
    collector = Collector(options.ignore, options.fold, fix_collector)
    detected = None
    try:
        if (table := written_table(source)) and not is_of_a_tool(source):
            detected = Detected(table, "", Head.of(b"", source.name))
            read_table(source, table, collector)
        else:
            detected = detect(source)
            collector.format = detected.format.name
            file_faults.check_suffix(source, detected.format, None if table else by_suffix(source.name), collector)
            _check(source, detected, options, collector)
    except ReadError as fault:
        if fault.kind == "vendor" and detected and not source.named:
            collector.report(file_faults.NOT_READ, None, fault.cause, hint=fault.remedy)
        else:
            file_faults.report(collector, fault)
    return Report(
        path=str(source),
        format=detected.format.name if detected else None,
        version=(detected.version or None) if detected else None,
        findings=collector.findings(),
        checked=not collector.has_gap,
    )


def _check(source: Source, detected: Detected, options: Options, collector: Collector) -> None:
    format, version, head = detected
    schema = format.xml and format.xml.schema(head, version)
    if not schema:
        rules.load_checks_of(format)
    if options.miape and not schema:
        collector.report(NO_CHECKLIST, None, f"There is no MIAPE checklist for this {format.title} file.")
    if format.xml and schema:
        check = partial(_check_document, options)
        may_take_two_cores = options.may_take_two_cores and is_worth_two_cores(source, collector)
        if not (may_take_two_cores and check_on_two_cores(check, source, collector)):
            check_document(source, detected, options, collector, format.xml.layout, schema)
        if format.spectra and format.results:
            from pemltools.validation.common.read_results import read_results

            read_results(source, format, collector)
    elif validator := validator_of(format.name):
        validator(source, detected, options, collector)
    else:
        if format.spectra:
            read_spectra(source, format, collector)
        if format.results:
            from pemltools.validation.common.read_results import read_results, report_unchecked_results

            report_unchecked_results(format, collector)
            read_results(source, format, collector)
        else:
            report_unchecked_spectra(detected, collector)


def _check_document(options: Options, source: Source, collector: Collector, group: CheckGroup) -> None:
    """A format cannot be sent to another process, so it is detected again."""
    detected = detect(source)
    standard = detected.format.xml
    schema = standard and standard.schema(detected.head, detected.version)
    assert standard and schema
    check_document(source, detected, options, collector, standard.layout, schema, group)
