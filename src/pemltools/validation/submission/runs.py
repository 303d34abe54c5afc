"""Whether each run that the results name is submitted, and is a file of its own."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping

from pemltools.core.wording import listing, plural, quote
from pemltools.formats.experiment.px import Px
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.sdrf.folder import stem_of

SAME_RUN = rules.cross_file.error(
    "PX-032",
    "Several raw files have the same content.",
    "They are copies of one run. Replace them with the right files, or leave the copies out.",
)
LEFT_OUT, RENAMED = "Left out on purpose: ", "Submitted under another name: "
"""How a comment of submission.px that accounts for a run begins."""
MISSING_RUN = rules.cross_file.error(
    "PX-034",
    "A run that the results name is not submitted.",
    f'Add its raw file. Or, for each, add a line COM with "{LEFT_OUT}" or "{RENAMED}" and its name.',
)
UNREAD_RUN = rules.cross_file.warning(
    "PX-041",
    "A raw file is in a format that pemltools cannot read, so its content was not checked.",
    "Open it in the instrument's software to check that it is complete.",
)
UNREAD_SEARCH = rules.cross_file.warning(
    "PX-042",
    "pemltools cannot read any of the search files, so nothing was compared with the results.",
    "Check yourself that their runs, modifications, labels and enzyme match the submission.",
)


def key_of(name: str) -> str:
    """It outlasts the respelling of a name that PRIDE refuses."""
    plain = unicodedata.normalize("NFKD", stem_of(name)).encode("ascii", "ignore").decode()
    return re.sub(r"[^-.a-z0-9]+", "_", plain) or stem_of(name)


def missing_runs(px: Px, runs_by_search: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """By the name of the search's file."""
    named = {key_of(run) for runs in runs_by_search.values() for run in runs}
    raw, peak = ({key_of(file.name) for file in px.files if file.type == type} for type in ("raw", "peak"))
    # A peak list may be merged from raw files of other names, if there are any.
    submitted = raw | peak if raw - named else raw
    submitted |= {key_of(text.partition(": ")[2]) for text in px.comments if text.startswith((LEFT_OUT, RENAMED))}
    unnamed = {file.id for file in px.files if file.type in ("raw", "peak") and key_of(file.name) not in named}
    mapped_to_unnamed = {file.name for file in px.files if unnamed.intersection(file.mapping)}
    missing = {
        search: [run for run in runs if key_of(run) not in submitted]
        for search, runs in runs_by_search.items()
        if len(runs) > 1 or search not in mapped_to_unnamed  # or else its one run was renamed
    }
    return {search: runs for search, runs in missing.items() if runs}


def no_raw_file(runs: Iterable[str], search: str) -> str:
    names = list(map(quote, runs))
    return f"No raw file is submitted for {plural(len(names), 'run')} of {quote(search)}: {listing(names, 'and')}."


def check_copies(px: Px, digests: Mapping[str, str], collector: Collector) -> None:
    by_digest = defaultdict[str, list[str]](list)
    for file in (file for file in px.files if file.type == "raw" and file.name in digests):
        by_digest[digests[file.name]].append(file.name)
    for digest, names in by_digest.items():
        if len(names) > 1:
            line = next(file.line for file in px.files if file.name == names[1])
            message = f"{listing(map(quote, names), 'and')} have the same content, byte for byte."
            collector.report(SAME_RUN, line, message, digest)
