"""Validates one file."""

from collections.abc import Iterable
from pathlib import Path

from pemltools.core.errors import ReadError
from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Detected, by_suffix, detect, one_source
from pemltools.io.prolog import Head
from pemltools.io.source import Source, StrPath
from pemltools.validation import file_faults, rules
from pemltools.validation.collector import Collector
from pemltools.validation.coverage import NO_CHECKLIST, validator_of
from pemltools.validation.findings import Report
from pemltools.validation.fixes import Mending
from pemltools.validation.options import Options
from pemltools.validation.teams import in_two_teams, is_worth_two_teams
from pemltools.validation.walker import Team
from pemltools.validation.written_tables import is_of_a_tool, read_table, written_table

with on_demand(globals()):
    from pemltools.validation.documents import check_document
    from pemltools.validation.results.by_reading import read_results, report_unchecked_results
    from pemltools.validation.spectra.by_reading import read_spectra, report_unchecked_spectra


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


def validate_source(source: Source, options: Options, mending: Mending | None = None) -> Report:
    """`mending` gets the fixes of the findings that have one."""
    collector = Collector(options.ignore, options.fold, mending)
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
        layout, name = format.xml.layout, schema

        def check(source: Source, collector: Collector, team: Team) -> None:
            check_document(source, detected, options, collector, layout, name, team)

        if not (
            options.may_take_two_cores
            and is_worth_two_teams(source, collector)
            and in_two_teams(check, source, collector)
        ):
            check(source, collector, Team.ALL)
        if format.spectra and format.results:
            read_results(source, format, collector)
    elif validator := validator_of(format.name):
        validator(source, detected, options, collector)
    else:
        if format.spectra:
            read_spectra(source, format, collector)
        if format.results:
            report_unchecked_results(format, collector)
            read_results(source, format, collector)
        else:
            report_unchecked_spectra(detected, collector)
