"""`pemltools.repair`: validates, applies the fixes of the findings, and repeats that until none is left."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from pemltools.core.errors import ReadError, UsageError, WriteError, ignore_fault
from pemltools.formats.base.detection import detect, one_source
from pemltools.formats.experiment.sdrf.workbook import write_as_text
from pemltools.formats.tabular.reader import packing_of
from pemltools.io.output import atomic_output, folder_of, refuse_to_replace, remedy_for
from pemltools.io.prolog import Prolog
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source, StrPath
from pemltools.io.xml_patching import patch
from pemltools.validation.api import validate_source
from pemltools.validation.engine.file_faults import BY_KIND
from pemltools.validation.engine.findings import Layer, Level, Report
from pemltools.validation.engine.fixes import Edit, FixCollector
from pemltools.validation.engine.options import Options
from pemltools.validation.sdrf.sheet import WORKBOOK
from pemltools.workflows.repair.byte_faults import REPAIRS, write_as_utf8
from pemltools.workflows.repair.lines import edit_lines, rewrite_lines

_MOST_ROUNDS = 12
"""One fix can bring the next to light: a new length moves the offsets, and those change the checksum."""
_FOLLOW_ONS = (("MZML-010", "MZML-011", "MZML-015", "MZXML-010", "MZXML-011"), ("MZML-012", "MZML-013", "MZXML-012"))
"""Each of these waits until all before it are done."""


@dataclass(frozen=True, kw_only=True)
class Change:
    """One change that `repair` made: the `code` of its rule, its `line` in the input, and a `description`."""

    code: str
    """That of the rule."""
    line: int | None
    description: str


@dataclass(frozen=True, kw_only=True)
class Repair:
    """The result of `repair`: the `changes` that it made, and the report of what is `remaining`."""

    changes: tuple[Change, ...]
    remaining: Report
    """The findings of the repaired file."""


def repair(path: StrPath, output: StrPath | None = None, *, force: bool = False) -> Repair:
    """Write a copy in which each fault with exactly one right answer is fixed, and everything else is unchanged.

    Without `output`, nothing is written, and the result says what would change.
    """
    source = one_source(path)
    out = Path(output) if output else None
    check_output(source, out, force)
    return repair_source(source, out, force, lambda draft, report: None)


def check_output(source: Source, out: Path | None, force: bool) -> None:
    if out and out.resolve() == source.path.resolve():
        raise UsageError(out, "This is the input, and inputs are never changed.", "Choose another output.")
    if out and out.suffix.lower() == ".xlsx" and _is_a_sheet_in_a_workbook(source):
        raise UsageError(out, "A repaired SDRF is tab-separated text.", "Give it a name that ends in .sdrf.tsv.")
    if out:
        refuse_to_replace(out, force)


def _is_a_sheet_in_a_workbook(source: Source) -> bool:
    with suppress(ReadError):
        return bool(packing_of(source.head())) and detect(source).format.name == "sdrf"
    return False


def repair_source(
    source: Source,
    out: Path | None,
    force: bool,
    inspect: Callable[[Source, Report], None],
    options: Options | None = None,
) -> Repair:
    """`inspect` sees the repaired file while it is there, even if it is not kept."""
    try:
        aside = Scratch(folder_of(out) if out else None)
    except OSError as error:
        remedy = remedy_for(error, "Check that its folder exists, is writable and has enough space.")
        raise WriteError(out, f"The file cannot be written: {error.strerror}.", remedy) from None
    with aside as folder:
        name = f"{Path(source.name).stem}.tsv" if _is_a_sheet_in_a_workbook(source) else source.name
        drafts = (Path(folder, str(number % 2), name) for number in range(2 * _MOST_ROUNDS))
        for number in "01":
            Path(folder, number).mkdir()
        current, changes = source, list[Change]()
        for _ in range(_MOST_ROUNDS):
            fix_collector = FixCollector()
            report = validate_source(current, options or Options(), fix_collector)
            _refuse_the_unreadable(source, report)
            if not (made := _mend(current, report, fix_collector, draft := next(drafts))):
                break
            changes += made
            current = Source(draft, stands_for=source)
        inspect(current, report)
        if out:
            with atomic_output(out, force) as file:
                file.writelines(Source(current.path, current.member).chunks())
    return Repair(changes=tuple(changes), remaining=replace(report, path=str(out or source)))


def _mend(source: Source, report: Report, fix_collector: FixCollector, draft: Path) -> list[Change]:
    """One kind of fix in a round, since each moves what the others point at."""
    if any(finding.code == WORKBOOK.code for finding in report.findings):
        with draft.open("wb") as file:
            write_as_text(source, file)
        return [Change(code=WORKBOOK.code, line=1, description="The sheet is saved as tab-separated text.")]
    if fix_collector.rewrites:
        rewrite = fix_collector.rewrites[0]
        rewrite_lines(_unpacked(source, draft), rewrite, draft)
        return [Change(code=rewrite.code, line=rewrite.line, description=rewrite.description)]
    if fix_collector.line_edits:
        made = edit_lines(_unpacked(source, draft), fix_collector.line_edits, draft)
        return [Change(code=edit.code, line=edit.line, description=edit.description) for edit in made]
    if any(finding.repairable and finding.layer is Layer.XML for finding in report.findings):
        return _respell(source, draft)
    return _edit(source, fix_collector.edits, draft) if fix_collector.edits else []


def _refuse_the_unreadable(source: Source, report: Report) -> None:
    for finding in report.findings:
        if finding.layer is Layer.XML and finding.level is Level.ERROR and not finding.repairable:
            raise ReadError(source, f"{finding.message} That cannot be repaired.", finding.hint, finding.line)


def _respell(source: Source, draft: Path) -> list[Change]:
    faults: list[ReadError] = []
    with draft.open("wb") as file:
        write_as_utf8(source, file, faults.append)
    return [
        Change(code=BY_KIND[fault.kind].code, line=fault.line, description=REPAIRS[fault.kind])
        for fault in faults
        if fault.kind in REPAIRS
    ]


def _unpacked(source: Source, draft: Path) -> Path:
    if source.is_plain:
        return source.path
    plain = draft.parent.parent / "plain"
    with plain.open("wb") as file:
        file.writelines(source.chunks())
    return plain


def _edit(source: Source, edits: list[Edit], draft: Path) -> list[Change]:
    prolog = Prolog(source, source.head(), ignore_fault)
    if prolog.transcoded:  # the offsets of the edits are not those of its bytes
        _respell(source, draft)
        return [Change(code=edits[0].code, line=1, description="The file is saved as UTF-8, so that it can be edited.")]
    plain = _unpacked(source, draft)

    def stage(edit: Edit) -> int:
        return next((number for number, codes in enumerate(_FOLLOW_ONS, 1) if edit.code in codes), 0)

    first = min(map(stage, edits))
    due = sorted((edit for edit in edits if stage(edit) == first), key=lambda edit: edit.address)
    with draft.open("wb") as file:
        made = patch(plain, prolog.encoding, ((edit.address, edit.operation) for edit in due), file)
    made_edits = (edit for edit, is_made in zip(due, made, strict=True) if is_made)
    return [Change(code=edit.code, line=edit.line, description=edit.description) for edit in made_edits]
