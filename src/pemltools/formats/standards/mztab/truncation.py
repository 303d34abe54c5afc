"""Tells an mzTab that was cut short. The format has no closing mark, but its matches come last."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from pemltools.core.wording import folded, plural, quote
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.standards.mztab.syntax import NUMBER_OF_PSMS, PASSES, parameter
from pemltools.io.text import ends_with_line_break

_HEADERS = {"PRT": "PRH", "PEP": "PEH", "PSM": "PSH"}
_COUNT_OF_A_RUN = re.compile(r"num_psms_ms_run\[([0-9]{1,6})\]")


@dataclass
class Counts:
    rows: int = 0
    last_id: int | None = 0
    """Of the matches, for as long as their ids count up from 1."""
    unmatched: list[str] = field(default_factory=list)
    """The accessions of the proteins that have no match."""
    runs: set[str] = field(default_factory=set)
    """Those that have matches."""
    last_counted_run: int = 0
    """The last run in which a protein says that it has matches."""

    def add_protein(self, row: Mapping[str, str]) -> None:
        for column, cell in row.items():
            if column.startswith("num_psms") and (run := _COUNT_OF_A_RUN.fullmatch(column)) and cell.strip("0"):
                self.last_counted_run = max(self.last_counted_run, int(run[1]))

    def add_match(self, id: str, spectra: str) -> None:
        self.rows += 1
        self.runs.update(reference.partition(":")[0] for reference in spectra.split("|"))
        if self.last_id is not None and id != str(self.last_id):
            self.last_id = self.last_id + 1 if id == str(self.last_id + 1) else None


def check_last_line(
    reading: ResultReading, line: int, kind: str, cells: list[str], headers: Mapping[str, tuple[str, ...]]
) -> None:
    """Not every writer ends it, so a last cell stops the job only if it is a quantity or a score."""
    if ends_with_line_break(reading.source):
        return
    header = headers.get(_HEADERS.get(kind, ""), ())
    if not header and kind not in ("COM", "SML"):
        reading.on_damage(reading.truncated(line, "it ends in a line that is not a table row"))
    elif header and cells[-1:] != ["null"] and any(word in header[-1] for word in ("abundance", "score[")):
        sign = f"its last line has no line break, so its {quote(header[-1])} may be cut: {quote(cells[-1])}"
        raise reading.truncated(line, sign)
    else:
        heading = "These files have no line break at their end. If one was cut short, rows are missing"
        reading.notes.warn_of(heading, [reading.source.name])


def check_matches_are_there(
    reading: ResultReading, line: int, meta: Mapping[str, str], headers: Mapping[str, tuple[str, ...]], counts: Counts
) -> None:
    """Our own files say how many they have. In any other, each protein has some, if the file has matches at all."""
    customs = (parameter(text) for key, text in meta.items() if key.startswith("custom["))
    announced = next((parameter.value for parameter in customs if parameter and parameter.name == NUMBER_OF_PSMS), "")
    has_matches = "PSH" in headers or "psm_search_engine_score[1]" in meta
    is_ours = PASSES in headers.get("PRH", ())  # we also write those of a tool's protein groups that have no match
    if announced.isdecimal():
        if counts.last_id is not None and counts.last_id < int(announced):
            sign = f"it announces {plural(int(announced), 'match', 'matches')}, and ends after {counts.last_id:,}"
            reading.on_damage(reading.truncated(line, sign))
    elif has_matches and counts.unmatched and not (counts.rows and is_ours):
        sign = f"it has a PSM section, but no match for these of its proteins: {folded(counts.unmatched)}"
        reading.on_damage(reading.truncated(line, sign))
    elif counts.rows and counts.last_counted_run and (run := f"ms_run[{counts.last_counted_run}]") not in counts.runs:
        reading.on_damage(
            reading.truncated(line, f"its proteins count matches in {run}, but it has no match from that run")
        )
