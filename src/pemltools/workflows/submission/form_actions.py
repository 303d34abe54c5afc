"""Drafts, checks and builds a submission for its form, and says what is left to do in the form's words."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from pemltools.core.errors import PemlError, UsageError
from pemltools.core.parallel import Progress
from pemltools.core.wording import listing
from pemltools.formats.base.toml_file import SettingsFile
from pemltools.io.scratch import Scratch
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.findings import Finding, Level, Report, Use
from pemltools.validation.sdrf.folder import stem_of
from pemltools.validation.submission.agreement import OTHER_ACQUISITION
from pemltools.validation.submission.cross_links import OTHER_LINKER, UNDECLARED_CROSS_LINKS
from pemltools.validation.submission.metadata import MISSING, WRONG_TERM
from pemltools.validation.submission.runs import MISSING_RUN
from pemltools.validation.submission.search_agreement import (
    OTHER_ENZYME,
    OTHER_LABEL,
    OTHER_MODIFICATION,
    UNDESCRIBED_CHANNELS,
)
from pemltools.validation.submission.terms import UnknownName, resolve
from pemltools.workflows.submission import form
from pemltools.workflows.submission.api import build
from pemltools.workflows.submission.drafting import MARK, manifest_text
from pemltools.workflows.submission.form import Fields
from pemltools.workflows.submission.form_toml import keys_by_line, manifest_of
from pemltools.workflows.submission.last_build import MANIFEST
from pemltools.workflows.submission.manifest import KEYS, Manifest, open_manifest
from pemltools.workflows.submission.outcome import verdict
from pemltools.workflows.submission.planning import SDRF
from pemltools.workflows.submission.questions import QUESTIONS, in_words_of_the_form
from pemltools.workflows.submission.survey import survey

Json = dict[str, Any]
_STAGES = {"Converting runs": (0, 0.4), "Making results": (0.4, 0.3), "Validating": (0.7, 0.3)}
"""Where each starts within a build, and its share."""
_IN_THE_SHEET = {"instrument": "sample.instrument", "label": "search.labels", "tolerance": "search.precursor_tolerance"}
_IN_THE_SHEET |= {"enzyme": "search.enzyme", "cleavage": "search.enzyme", "modification": "search.variable"}
_IN_THE_SHEET |= {"cross-linker": "search.cross_linker", "dissociation": "search.dissociation"}


_FIELD_OF_A_RULE = {
    OTHER_MODIFICATION.code: "search.variable",
    OTHER_LABEL.code: "search.labels",
    UNDESCRIBED_CHANNELS.code: "search.labels",
    OTHER_ENZYME.code: "search.enzyme",
    UNDECLARED_CROSS_LINKS.code: "project.experiment_type",
    OTHER_LINKER.code: "search.cross_linker",
    OTHER_ACQUISITION.code: "project.experiment_type",
}


def draft_fields(folder: Path) -> Fields:
    """A manifest that came with the files fills in what they do not say."""
    if not (surveyed := survey(folder)).items:
        raise UsageError(folder.name, "The folder has no files.", "Choose the folder that has the files to submit.")
    earlier = next((SettingsFile(path, KEYS) for path in sorted(folder.glob(f"*/{MANIFEST}"))), None)
    text = manifest_text(surveyed, earlier)
    needed = []
    section = ""
    for line in text.splitlines():
        section = line.strip("[]") if line.startswith("[") else section
        needed += [f"{section}.{line.partition(' ')[0]}"] if MARK in line and section != "file" else []
    with Scratch() as aside:
        (aside / MANIFEST).write_bytes(text.encode(errors="replace"))
        fields = form.fields_of(open_manifest(aside / MANIFEST))
    for item, format in surveyed.formats.items():
        seen = surveyed.seen.get(item)
        engines = (
            dict.fromkeys(f"{search.software} {search.version}".strip() for search in seen.searches) if seen else ()
        )
        fields[f"file|format|{item.path}"] = ", ".join(
            filter(None, (format.title if format else "FASTA" * (item.type == "fasta"), *engines))
        )
    return fields | {
        form.NEEDED: "\n".join(needed),
        form.PROBLEMS: "\n".join(map(in_words_of_the_form, surveyed.problems)),
    }


def faults_of(fields: Fields) -> Fields:
    """What shows without a look at the files, by the key of its field. The sheet has its own."""
    faults = {key: "It is needed." for key in form.items_of(fields.get(form.NEEDED, "")) if not fields.get(key)}
    text = manifest_of(fields, with_files=False)
    keys = keys_by_line(text)
    collector = Collector(frozenset(), fold=False)
    with Scratch() as folder:
        (folder / MANIFEST).write_bytes(text.encode(errors="replace"))
        try:
            Manifest(folder, collector)
        except PemlError as error:
            faults[_key_at(keys, error.line)] = f"{error.cause} {error.remedy}"
    for finding in (candidate for candidate in collector.findings() if candidate.code != WRONG_TERM.code):
        said = re.sub(r"^\w+ under \[\w+\]", "It", f"{finding.message} {finding.hint}")
        faults[_key_at(keys, finding.line)] = "It is needed." if finding.code == MISSING.code else said
    return faults | dict(_unknown_terms(fields))


def _unknown_terms(fields: Fields) -> Iterator[tuple[str, str]]:
    for key, text in fields.items():
        is_an_instrument = key.startswith("file|instrument|") and fields.get(f"file|type|{form.path_in(key)}") == "raw"
        of = QUESTIONS[key].terms if key in QUESTIONS else "instrument" * is_an_instrument
        for item in form.items_of(text) if of else ():
            try:
                resolve(of, item)
            except UnknownName as unknown:
                yield key, " ".join(unknown.args)


def _key_at(keys: list[str], line: int | None) -> str:
    return keys[line - 1] if line and line <= len(keys) else ""


def build_from_fields(
    folder: Path, out: Path, fields: Fields, progress: Callable[[float, str], None], jobs: int | None = 1
) -> Json:
    """The folder must have the manifest of these fields."""
    keys = keys_by_line(open_manifest(folder / MANIFEST).content)

    def stage(title: str, sizes: list[int]) -> Progress:
        (start, width) = _STAGES[title]
        bytes_done = [0] * len(sizes)

        def hear(position: int, size: int) -> None:
            bytes_done[position] = min(size, sizes[position])
            progress(start + width * sum(bytes_done) / (sum(sizes) or 1), title)

        return hear

    outcome: Json = {"stamp": form.stamp_of(fields), "ready": False, "warnings": [], "notes": [], "missing_runs": []}
    try:
        made = build(folder, out, False, False, jobs, stage)
    except PemlError as error:
        if Path(error.path).name != MANIFEST:
            raise
        thing = {"text": in_words_of_the_form(f"{error.cause} {error.remedy}"), "key": _key_at(keys, error.line)}
        return outcome | {"summary": "Not ready: 1 thing to do.", "to_do": [thing]}

    writes_the_sheet = "experimental_design" not in (texts.get("type") for texts in form.by_file(fields).values())

    def described(report: Report, finding: Finding) -> Json:
        is_ours = report is made.reports[0]
        if writes_the_sheet and Path(report.path).name == SDRF:  # whose cells come from fields
            key = next((key for word, key in _IN_THE_SHEET.items() if word in finding.message.lower()), "")
            return {"text": in_words_of_the_form(f"In the sample sheet: {finding.message}"), "key": key}
        if finding.code == MISSING_RUN.code:
            return {"text": f"{finding.message} {_remedy_for_runs(made.missing_runs, fields)}", "key": ""}
        place = "" if is_ours else f"{Path(report.path).name}{f', line {finding.line}' if finding.line else ''}: "
        hint = "“Submit repaired copies” fixes it." if finding.repairable and not is_ours else finding.hint
        said = in_words_of_the_form(f"{place}{finding.message} {hint}")
        key = _FIELD_OF_A_RULE.get(finding.code, "") if writes_the_sheet else ""
        return {"text": said, "key": key or (_key_at(keys, finding.line) if is_ours else "")}

    whole = made.reports[0]
    return outcome | {
        "ready": made.ready,
        "summary": verdict(made),
        "missing_runs": list(made.missing_runs),
        "to_do": [
            described(report, finding)
            for report in made.reports
            for finding in report.findings
            if finding.stops(Use.SUBMISSION)
        ],
        "warnings": [
            *(described(whole, finding) for finding in whole.findings if finding.level is Level.WARNING),
            *({"text": in_words_of_the_form(warning), "key": ""} for warning in made.warnings),
        ],
        "notes": [in_words_of_the_form(note) for note in made.notes if note not in made.warnings],
    }


def _remedy_for_runs(runs: Sequence[str], fields: Fields) -> str:
    stems = set(map(stem_of, runs))
    left_out = [
        path for path, texts in form.by_file(fields).items() if texts.get("type") == "" and stem_of(path) in stems
    ]
    add = (
        "Add its file, and it will be found automatically. If the file has another name, fill in “Name in the results”."
    )
    add = f"Submit {listing(left_out, 'and')} as a raw file." if left_out else add
    return f"{add} Or name it under “{QUESTIONS['search.left_out'].label}”."
