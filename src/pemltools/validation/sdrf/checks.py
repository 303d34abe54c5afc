"""SDRF: chooses the templates, and runs the checks."""

from functools import partial

from pemltools.core.garbage_collection import no_garbage_collection
from pemltools.core.mentions import mention
from pemltools.core.wording import closest, listing, quote
from pemltools.formats.base.contracts import Detected
from pemltools.formats.experiment.sdrf import templates
from pemltools.formats.experiment.sdrf.columns import LABEL
from pemltools.formats.experiment.sdrf.templates import Expectation
from pemltools.io.source import Source
from pemltools.validation.common.cells import Fault
from pemltools.validation.common.term_names import UNCHECKED_VOCABULARY
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.options import Options
from pemltools.validation.engine.validators import validates
from pemltools.validation.sdrf import modifications
from pemltools.validation.sdrf.design import check_design
from pemltools.validation.sdrf.folder import check_folder
from pemltools.validation.sdrf.header import check_header
from pemltools.validation.sdrf.labels import label_faults
from pemltools.validation.sdrf.sheet import Sheet, declared_templates, read_sheet
from pemltools.validation.sdrf.terms import BAD_PAIRS, CONTRADICTION, Terms
from pemltools.validation.sdrf.values import check_column

UNKNOWN_TEMPLATE = rules.schema.unchecked(
    "SDRF-003", "The file declares a template that pemltools does not know.", "Check its columns with sdrf-pipelines."
)
CLASHING_TEMPLATES = rules.schema.error(
    "SDRF-004", "Two templates exclude each other.", "Keep the one for the organism that was studied."
)
_WITHOUT_SPECTRA = ("affinity-proteomics", "ms-metabolomics", "lc-ms-metabolomics", "gc-ms-metabolomics")


@validates("sdrf")
def validate_sdrf(source: Source, detected: Detected, options: Options, collector: Collector) -> None:
    with no_garbage_collection():
        sheet = read_sheet(source, collector)
        terms = Terms(options.vocabulary)
        expected = templates.expectations(_chosen_templates(sheet, options, collector))
        check_header(sheet, expected, collector)
        for position, name in enumerate(sheet.names):
            expectation = expected.get(name, Expectation())
            judge = partial(_term_faults, terms, options, name, expectation) if expectation.terms else None
            check_column(sheet, position, expectation, judge, collector)
        check_design(sheet, collector)
    check_folder(source, sheet, collector)
    if terms.unchecked:
        message = f"Terms of {listing(sorted(terms.unchecked), 'and', 20)} could not be checked offline."
        collector.report(
            UNCHECKED_VOCABULARY, None, message, hint=f"Pass their OBO files with {mention('--obo')} to check them."
        )


def _chosen_templates(sheet: Sheet, options: Options, collector: Collector) -> list[str]:
    declared = declared_templates(sheet)
    known = templates.template_names()
    for name, line in declared.items():
        if name not in known:
            hint = f"Did you mean {guess}?" if (guess := closest(name, known, 0.85)) else ""
            collector.report(UNKNOWN_TEMPLATE, line, f"The template {quote(name)} was not checked.", name, hint)
    default = "sample-metadata" if declared.keys() & _WITHOUT_SPECTRA else templates.DEFAULT
    chosen = list(dict.fromkeys([default, *(name for name in declared if name in known), *options.templates]))
    for first, other in templates.conflicts(chosen):
        message = f"The templates {first} and {other} cannot both apply."
        collector.report(CLASHING_TEMPLATES, declared.get(other) or declared.get(first), message, (first, other))
    return chosen


def _term_faults(terms: Terms, options: Options, name: str, expected: Expectation, text: str) -> list[Fault]:
    faults = terms.faults(name, expected, text)
    if any(fault.rule in (BAD_PAIRS, CONTRADICTION) for fault in faults):
        return faults
    if name == modifications.COLUMN:
        faults += modifications.modification_faults(text)
    elif name == LABEL and not options.vocabulary.knows("PRIDE"):
        faults += label_faults(text)
    return faults
