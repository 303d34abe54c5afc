"""What submission.px must say of the project, its people and its samples."""

import re

from pemltools.core.wording import listing, quote
from pemltools.formats.experiment.px import Px, terms_in
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.vocab import cv

MISSING = rules.checklist.error("PX-001", "A field that PRIDE requires is missing.", "Fill it in.")
WRONG_LENGTH = rules.checklist.error("PX-002", "A text is shorter or longer than PRIDE allows.", "Rewrite it.")
MALFORMED = rules.checklist.error("PX-003", "A name, address or kind of submission is malformed.", "Correct it.")
WRONG_TERM = rules.checklist.error(
    "PX-004",
    "A term is malformed, or comes from a vocabulary that PRIDE does not accept there.",
    "Write it as [NEWT, 9606, Homo sapiens, ].",
)
STRAY_LINE = rules.checklist.error(
    "PX-005",
    "A line of submission.px cannot be read.",
    "Begin it with MTD, FMH, FME, SMH, SME or COM, and put tabs between its fields.",
)
SAMPLE_ROW = rules.checklist.error(
    "PX-006", "A result file lacks its row of samples, or another file has one.", "Give each result file one SME line."
)

PEOPLE: tuple[str, ...] = ("submitter_name", "submitter_email", "submitter_affiliation", "submitter_pride_login")
PEOPLE += ("lab_head_name", "lab_head_email", "lab_head_affiliation")
LENGTHS = {"project_title": (31, 499), "project_description": (51, 4999)}
LENGTHS |= dict.fromkeys(("sample_processing_protocol", "data_processing_protocol"), (51, 4999))
LENGTHS |= dict.fromkeys(("keywords", "submitter_affiliation", "lab_head_affiliation"), (1, 499))
LONGEST_FACTOR = 499
LABELS = {
    "experiment_type": ("PRIDE", "MS"),
    "species": ("NEWT", "NCBITAXON", "EFO"),
    "tissue": ("BTO", "PRIDE"),
    "instrument": ("MS", "PRIDE"),
    "modification": ("UNIMOD", "MOD", "MS", "PRIDE"),
    "cell_type": ("CL",),
    "disease": ("DOID",),
    "quantification": ("PRIDE", "MS"),
}
_REFERENCES = {
    "pubmed_id": ("[0-9]+", "Give the number alone."),
    "doi": (r"10\.[0-9]+/\S+", "Begin it with 10., as in 10.1000/xyz123."),
    **dict.fromkeys(
        ("resubmission_px", "reanalysis_px"), (r"(?:PXD|PRD)[0-9]{6}|(?:PXT|PRDTEST)[0-9]+", "Write it as PXD000001.")
    ),
    "project_tag": ("[^,]+", "Give each tag a line of its own."),
    "other_omics_link": (".{1,499}", "Use at most 499 characters."),
    "reason_for_partial": (".{1,499}", "Use at most 499 characters."),
}
_OPTIONAL = ("cell_type", "disease", "quantification")


def check_metadata(px: Px, collector: Collector, names: dict[str, str] | None = None) -> None:
    """`names` has what to call the fields, if they come from elsewhere than a submission.px."""

    def name(key: str) -> str:
        return (names or {}).get(key, key)

    for stray in px.stray_lines:
        collector.report(STRAY_LINE, stray, "submission.px has no such kind of line, or the line lacks a field.")
    for key in dict.fromkeys((*PEOPLE, *LENGTHS, "submission_type", *LABELS)):
        values = px.metadata.get(key, [])
        if not any(value for value, _ in values):
            if key not in _OPTIONAL:
                collector.report(MISSING, values[0][1] if values else None, f"{name(key)} is missing.", key)
            continue
        value, line = values[0]
        if key in LENGTHS and not LENGTHS[key][0] <= len(value) <= LENGTHS[key][1]:
            message = f"{name(key)} has {len(value):,} characters, but needs {LENGTHS[key][0]} to {LENGTHS[key][1]:,}."
            collector.report(WRONG_LENGTH, line, message, key)
        for suffix, pattern, hint in (
            ("_name", r"\S.* .*\S", "Give the first and the last name."),
            (
                "_email",
                r"(?a)[\w-]+(\.[\w-]+)*@([A-Za-z0-9-]+\.)+[A-Za-z]+",
                "Give one e-mail address; PRIDE does not accept + or ' in it.",
            ),
            ("submission_type", "(?i)complete|partial", "Write complete or partial."),
        ):
            if key.endswith(suffix) and not re.fullmatch(pattern, value):
                collector.report(MALFORMED, line, f"{name(key)} is {quote(value)}.", key, hint)
        if key in LABELS:
            _check_terms(key, name(key), values, collector)
    for key, (pattern, hint) in _REFERENCES.items():
        for value, line in px.metadata.get(key, []):
            if value and not re.fullmatch(pattern, value):
                collector.report(MALFORMED, line, f"{name(key)} is {quote(value)}.", key, hint)
    if px.value("reason_for_partial") and px.value("submission_type").lower() == "complete":
        message = "A complete submission has a reason_for_partial."
        collector.report(MALFORMED, px.line_of("reason_for_partial"), message, "reason", "Delete that line.")


def check_samples(px: Px, collector: Collector) -> None:
    results = {file.id: file for file in px.files if file.type == "result"}
    for id, file in results.items():
        if id not in px.samples:
            collector.report(SAMPLE_ROW, file.line, f"The result file {quote(file.name)} has no row of samples.", id)
    for id, (row, line) in px.samples.items():
        if id not in results:
            collector.report(SAMPLE_ROW, line, f"The file {id} has a row of samples, but is not a result file.", id)
        for key in (key for key in LABELS if key != "experiment_type"):
            if row.get(key):
                _check_terms(key, f"The {key} of file {id}", [(row[key], line)], collector)
            elif key in ("species", "tissue", "instrument"):
                collector.report(MISSING, line, f"The {key} of file {id} is missing.", (key, "sample"))
        if not row.get("experimental_factor"):
            collector.report(MISSING, line, f"The experimental factor of file {id} is missing.", "factor")
        elif (length := len(row["experimental_factor"])) > LONGEST_FACTOR:
            message = (
                f"The experimental factor of file {id} has {length:,} characters, but the limit is {LONGEST_FACTOR}."
            )
            collector.report(WRONG_LENGTH, line, message, "factor")


def _check_terms(key: str, subject: str, values: list[tuple[str, int | None]], collector: Collector) -> None:
    accessions = []
    for value, line in values:
        if (terms := terms_in(value)) is None or not all(term.accession and term.name for term in terms):
            collector.report(WRONG_TERM, line, f"{subject} is {quote(value)}, which is not a term.", key)
            continue
        for term in terms:
            accessions.append(term.accession)
            is_allowed = term.label.upper() in LABELS[key]
            if key == "modification" and term.label.upper() in ("MS", "PRIDE"):
                is_allowed = term.accession in (cv.UNKNOWN_MODIFICATION, cv.PRIDE_NO_MODIFICATIONS)
            if not is_allowed:
                hint = f"Use a term of {listing(LABELS[key][: 2 if key == 'modification' else None])}."
                collector.report(
                    WRONG_TERM, line, f"{subject} is {term}, which PRIDE does not accept there.", key, hint
                )
    if cv.PRIDE_NO_MODIFICATIONS in accessions and len(set(accessions)) > 1:
        message = f"{subject} says that there are no modifications, but also lists some."
        collector.report(WRONG_TERM, values[0][1], message, key, "Delete one or the other.")
