"""The files of a submission: their names, kinds, mappings and checksums, and the peak lists of the results."""

import re
from collections import Counter
from collections.abc import Container, Iterator, Mapping
from contextlib import suppress
from html import unescape
from pathlib import Path

from pemltools.core.errors import ReadError
from pemltools.core.wording import listing, quote
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.detection import detect
from pemltools.formats.base.registry import by_suffix
from pemltools.formats.experiment.px import CHECKSUMS, PX, SUMMARY, Entry, Px, read_checksums
from pemltools.io.source import Source
from pemltools.io.text import numbered_lines, whole_lines
from pemltools.model.results.identifications import base_name
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.submission.runs import LEFT_OUT, key_of

cross_file = rules.cross_file
ABSENT = cross_file.error(
    "PX-010", "A listed file is not in the folder, or is empty.", "Put it there, or take it off the list."
)
BAD_NAME = cross_file.error(
    "PX-011",
    "A file's name or id is not allowed, or is used twice.",
    "Use only letters, digits, -, _ and ., beginning with a letter or digit.",
)
WRONG_KINDS = cross_file.error(
    "PX-012",
    "The types of the files do not make up a submission.",
    "A complete submission has raw files, and results that are all mzIdentML or all mzTab. A partial one has raw "
    "and search files.",
)
UNMAPPED = cross_file.warning(
    "PX-013",
    "A mapping refers to a file that is not listed.",
    "Correct it, or delete it: PRIDE does not need mappings.",
)
WRONG_CHECKSUM = cross_file.error(
    "PX-014",
    "A file's checksum differs from the one in checksum.txt.",
    "It has changed or is damaged. Restore it, or build the submission again.",
)
CHECKSUM_LIST = cross_file.error(
    "PX-015", "checksum.txt does not list exactly the submitted files.", "Build the submission again."
)
NO_PEAK_LIST = cross_file.error(
    "PX-016",
    "A result names a peak list that is not submitted.",
    "Add that file under that name, as a peak or raw file.",
)
UNREADABLE_TO_PRIDE = cross_file.error(
    "PX-017",
    "An mzIdentML file is formatted in a way that PRIDE's tool cannot read.",
    "pemltools submit build reformats it.",
)
UNLISTED = cross_file.warning(
    "PX-018", "A file in the folder is not part of the submission.", "Add it to the list, if it should be submitted."
)
NO_DESIGN = cross_file.warning(
    "PX-019", "There is no SDRF file.", "PRIDE recommends one; pemltools submit build writes it."
)
UNSEEN = cross_file.warning(
    "PX-020", "A file is listed by its URL, and was not checked.", "Make sure that PRIDE can reach it."
)

TWO_STANDARDS = cross_file.error(
    "PX-023",
    "A complete submission has an extra file that PRIDE's tool treats as a result, whatever its type, and rejects.",
    "Add .txt to its name, as pemltools submit build does, or leave it out.",
)

NAME = re.compile(r"[A-Za-z0-9][-_.A-Za-z0-9]*")
TYPES = (
    "raw",
    "peak",
    "result",
    "search",
    "experimental_design",
    "fasta",
    "other",
    "quant",
    "gel",
    "spectrum_library",
    "ms_image_data",
    "optical_image",
)
_PART_OF_A_RUN = re.compile(r"(?i)(?:\.baf|\.yep|(?:^|\.)fid)$")
_SUFFIXES_OF_RESULTS = {"mzidentml": (".mzid", ".xml"), "mztab": (".mztab",), "pride-xml": (".xml",)}
"""Those under which PRIDE's tool knows each."""
_OF_AFFINITY = re.compile(r"(?:\.adat|\.b[cm]l|npx\.csv|npx\.parquet)$")
_SPECTRA_DATA = re.compile(r"<(?:\w+:)?SpectraData\s[^>]*>")
_LOCATION = re.compile(r"""\slocation\s*=\s*(["'])(.*?)\1""")


def check_listing(px: Px, present: Mapping[str, Path], collector: Collector) -> None:
    names = Counter(file.name.lower() for file in px.files)
    ids = Counter(file.id for file in px.files)
    for file in px.files:
        name = quote(file.name)
        path = present.get(file.name)
        if not NAME.fullmatch(file.name):
            collector.report(BAD_NAME, file.line, f"PRIDE does not allow the name {name}.", file.name)
        if names[file.name.lower()] > 1 or ids[file.id] > 1:
            collector.report(
                BAD_NAME, file.line, f"The name or id of {name} is used twice.", "twice", "Change one of them."
            )
        if not file.id.isdecimal():
            collector.report(BAD_NAME, file.line, f"The id of {name} is {quote(file.id)}.", "id", "Use a whole number.")
        if file.type not in TYPES:
            collector.report(
                WRONG_KINDS, file.line, f"{name} has the type {quote(file.type)}.", file.type, f"Use {listing(TYPES)}."
            )
        if re.match(r"(?:ftp|https?)://", file.path) and path is None:
            collector.report(UNSEEN, file.line, f"{name} is not in the folder, but at a URL.")
        elif path is None or not path.stat().st_size:
            collector.report(ABSENT, file.line, f"{name} is {'empty' if path else 'not in the folder'}.", file.name)
        if partner := _missing_partner(file.name.lower(), names):
            collector.report(
                ABSENT, file.line, f"{name} needs its {partner} file.", file.name, "Add that as a raw file."
            )
    if others := sorted(present.keys() - {file.name for file in px.files} - {PX, CHECKSUMS, SUMMARY}):
        collector.report(UNLISTED, None, f"Not listed in {PX}: {listing(others, 'and')}.")
    if not any(file.type == "experimental_design" for file in px.files):
        collector.report(NO_DESIGN, None, "No file has the type experimental_design.")


def _missing_partner(name: str, names: Container[str]) -> str:
    if name.endswith(".wiff") and f"{name}.scan" not in names:
        return ".wiff.scan"
    is_alone = name.endswith(".wiff.scan") and not any(name.removesuffix(".scan") + end in names for end in ("", "2"))
    return ".wiff" if is_alone else ""


def check_kinds(px: Px, collector: Collector) -> None:
    kind = px.value("submission_type").lower()
    types = {file.type for file in px.files}
    holder = "search" if kind == "partial" else "result"
    for needed in {"raw", holder} - types:
        collector.report(
            WRONG_KINDS, None, f"A {kind or 'complete'} submission needs a {needed} file, and there is none.", needed
        )
    if kind == "partial" and "result" in types:
        collector.report(WRONG_KINDS, None, "A partial submission has search files, not result files.")
    if "ms_image_data" not in types and any(file.name.lower().endswith(".ibd") for file in px.files):
        hint = "Add its .imzML file, with the type ms_image_data."
        collector.report(WRONG_KINDS, None, "An .ibd file is submitted without its image data.", "imaging", hint)
    ids = {file.id for file in px.files}
    for file in px.files:
        name = quote(file.name)
        for id in (id for id in file.mapping if id not in ids):
            collector.report(UNMAPPED, file.line, f"{name} is mapped to the file {id}, which is not listed.", id)
        if _PART_OF_A_RUN.search(file.name):
            message = f"{name} is only a part of a Bruker run."
            hint = "Submit the run's whole folder, as a zip archive."
            collector.report(WRONG_KINDS, file.line, message, file.id, hint)
        elif file.type == "raw" and (format := by_suffix(_unpacked(file.name))) and format.is_peak_list:
            message = f"{name} is a peak list, which PRIDE does not accept as a raw file."
            hint = "Give it the type peak."
            collector.report(WRONG_KINDS, file.line, message, file.id, hint)
        elif _OF_AFFINITY.search(file.name):
            message = f"PRIDE's tool treats {name} as affinity proteomics, which needs a submission of its own."
            collector.report(WRONG_KINDS, file.line, message, file.id, "Leave it out.")
        elif file.type == "experimental_design" and file.name.lower().endswith((".xlsx", ".gz", ".zip")):
            message = f"{name} is compressed or a workbook, but PRIDE's tool reads an SDRF only as text."
            collector.report(WRONG_KINDS, file.line, message, file.id, "Save it as tab-separated text.")
        elif file.name.lower() == PX:
            collector.report(WRONG_KINDS, file.line, f"{PX} lists itself.", file.id, "Take it off the list.")


def check_checksums(px: Px, present: Mapping[str, Path], digests: Mapping[str, str], collector: Collector) -> None:
    if CHECKSUMS not in present:
        collector.report(CHECKSUM_LIST, None, f"There is no {CHECKSUMS}.")
        return
    submitted = {file.name for file in px.files} - {CHECKSUMS}
    listed = set()
    for line, name, digest in read_checksums(Source(present[CHECKSUMS])):
        listed.add(name)
        if name not in submitted or not re.fullmatch("[0-9a-f]{40}", digest):
            what = "is not submitted" if name not in submitted else "has no SHA-1 after a tab"
            collector.report(CHECKSUM_LIST, None, f"{quote(name)}, on line {line} of {CHECKSUMS}, {what}.", name)
        elif digests.get(name, digest) != digest:
            collector.report(
                WRONG_CHECKSUM, None, f"The SHA-1 of {quote(name)} is {digests[name]}, not {digest}.", name
            )
    for name in sorted((submitted & present.keys()) - listed):
        collector.report(CHECKSUM_LIST, None, f"{CHECKSUMS} lacks {quote(name)}.", name)


def check_results(px: Px, present: Mapping[str, Path], collector: Collector) -> None:
    formats = set()
    left_out = {key_of(text.removeprefix(LEFT_OUT)) for text in px.comments if text.startswith(LEFT_OUT)}
    peak_lists = {_unpacked(file.name): file for file in px.files if file.type in ("peak", "raw")}
    for file in (file for file in px.files if file.type == "result" and file.name in present):
        with suppress(ReadError):  # its own findings say why it cannot be read
            source = Source(present[file.name])
            format, version, _ = detect(source)
            formats.add(format.title)
            if format.name not in ("mzidentml", "mztab") or (format.name == "mzidentml" and not is_taken(version)):
                message = f"{quote(file.name)} is {format.title} {version}, which PRIDE does not accept as a result."
                collector.report(WRONG_KINDS, file.line, message, file.id, "Convert it to mzIdentML 1.2.")
                continue
            for problem in spelling_problems(source) if format.name == "mzidentml" else ():
                collector.report(UNREADABLE_TO_PRIDE, file.line, f"In {quote(file.name)}, {problem}.", problem)
            if format.name == "mztab" and not has_matches(source):
                message = f"{quote(file.name)} has no PSM rows, which a result needs."
                hint = "Give it the type quant."
                collector.report(WRONG_KINDS, file.line, message, file.id, hint)
            if not _unpacked(file.name).lower().endswith(_SUFFIXES_OF_RESULTS[format.name]):
                message = f"PRIDE's tool does not recognise {quote(file.name)} as a result by that name."
                collector.report(WRONG_KINDS, file.line, message, file.id, "End the name in .mzid or .mzTab.")
            locations = dict.fromkeys(map(base_name, locations_in(source, format.name)))
            if not locations:
                collector.report(NO_PEAK_LIST, file.line, f"{quote(file.name)} names no peak list.", file.id)
            for name in locations:
                if format.name != "mztab" or key_of(name) not in left_out:  # its quantities stay
                    _check_peak_list(file, name, peak_lists.get(_unpacked(name)), collector)
    if len(formats) > 1:
        collector.report(WRONG_KINDS, None, f"The results are in several formats: {listing(sorted(formats), 'and')}.")
    for file in (file for file in px.files if file.type != "result" and file.name in present):
        with suppress(ReadError):
            _check_other_standard(file, Source(present[file.name]), formats, collector)


def passes_for_a_result(name: str, format: Format | None) -> bool:
    """With PRIDE's tool, which goes by the suffix, and looks into the start of an .xml or .gz file."""
    suffixes = _SUFFIXES_OF_RESULTS.get(format.name, ()) if format else ()
    return name.lower().removesuffix(".gz").endswith((".mzid", ".mztab", *suffixes))


def _check_other_standard(file: Entry, source: Source, of_results: set[str], collector: Collector) -> None:
    if file.type in ("raw", "peak", "fasta"):
        return
    format = detect(source).format
    if file.type == "search" and format.name in ("mzidentml", "pride-xml"):
        message = f"{quote(file.name)} is {format.title}, which PRIDE does not accept as a search file."
        collector.report(WRONG_KINDS, file.line, message, file.id, "Make it the result of a complete submission.")
    elif of_results and passes_for_a_result(file.name, format):
        if format.title not in of_results:
            message = f"{quote(file.name)} is {format.title}, and the results are {listing(sorted(of_results), 'and')}."
            collector.report(TWO_STANDARDS, file.line, f"{message} PRIDE's tool rejects that combination.", file.id)
        elif format.name == "mzidentml":
            message = f"PRIDE's tool checks {quote(file.name)} as a result, although its type is {file.type}."
            collector.report(TWO_STANDARDS, file.line, message, file.id, "Make it a result, or add .txt to its name.")


def is_taken(mzidentml_version: str) -> bool:
    return mzidentml_version[:3] in ("1.1", "1.2")


def has_matches(mztab: Source) -> bool:
    return any("\nPSM\t" in piece for piece in whole_lines(mztab))


def _unpacked(name: str) -> str:
    return re.sub(r"\.(?:gz|zip)$", "", name)


def _check_peak_list(result: Entry, name: str, peak_list: Entry | None, collector: Collector) -> None:
    if peak_list is None:
        collector.report(NO_PEAK_LIST, result.line, f"{quote(result.name)} needs the peak list {quote(name)}.", name)
    elif peak_list.type == "raw" and not _unpacked(name).lower().endswith(".mzml"):
        message = (
            f"{quote(result.name)} refers to {quote(name)}, which is a raw file. Only mzML can be both raw file and "
            "peak list."
        )
        collector.report(
            NO_PEAK_LIST, result.line, message, name, "Submit it, or an mzML converted from it, as a peak file."
        )


def _spectra_data(source: Source) -> Iterator[tuple[str, str, str]]:
    """Each start tag, with what stands before and after it on its lines."""
    held = ""
    for piece in whole_lines(source):
        text, held = held + piece, ""
        if "SpectraData" in text:
            cut = text.rfind("<") if text.rfind("<") > text.rfind(">") else len(text)
            text, held = text[:cut], text[max(text.rfind("\n", 0, cut), 0) :] if cut < len(text) else ""
            for match in _SPECTRA_DATA.finditer(text):
                before = text[text.rfind("\n", 0, match.start()) + 1 : match.start()]
                yield match[0], before, text[match.end() : match.end() + 500].partition("\n")[0]
        if re.search(r"<(?:\w+:)?AnalysisData[\s>]", text) if "AnalysisData" in text else False:
            return


def locations_in(source: Source, format: str) -> list[str]:
    """Of the peak lists that an mzIdentML or mzTab file names."""

    if format == "mzidentml":
        return [unescape(match[2]) for tag, _, _ in _spectra_data(source) if (match := _LOCATION.search(tag))]
    rows = (text.split("\t") for _, text in numbered_lines(source) if text.startswith("MTD"))
    return [row[2] for row in rows if len(row) > 2 and re.fullmatch(r"ms_run\[\d+\]-location", row[1])]


def spelling_problems(source: Source) -> list[str]:
    """PRIDE's tool reads mzIdentML line by line, not as XML."""
    has_version = re.search(rb'version="1\.[12]\.0"', b" ".join(source.head().splitlines()[:5]))
    is_plain = all(
        tag.startswith("<SpectraData")
        and "\n" not in tag
        and 'location="' in tag
        and not before.strip()
        and "</" not in after
        for tag, before, after in _spectra_data(source)
    )
    problems = {
        'the version is not written as "1.1.0" or "1.2.0" within the first five lines': has_version,
        "a <SpectraData> start tag is not alone on one line, with its location in double quotation marks": is_plain,
    }
    return [problem for problem, is_fine in problems.items() if not is_fine]
