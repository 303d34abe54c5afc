"""Tells an instrument's run by the names of its files, be they in a folder, a zip archive or a tar archive."""

import os
import re
from collections.abc import Iterable
from contextlib import closing
from functools import lru_cache
from pathlib import Path, PurePosixPath

from pemltools.core.errors import ReadError
from pemltools.core.limits import MIB
from pemltools.io.prolog import Head
from pemltools.io.source import Source, Units, archive_index, is_clutter
from pemltools.io.tar import files_in_tar

# A file or folder inside the run's folder that tells its format.
_MARKS = {
    "analysis.tdf": "bruker-tdf",
    "analysis.tdf_bin": "bruker-tdf",
    "analysis.tsf": "bruker-other",
    "analysis.baf": "bruker-other",
    "analysis.yep": "bruker-other",
    "acqus": "bruker-other",
    "acqdata": "agilent-d",
    "_functns.inf": "waters-raw",
    "_func001.dat": "waters-raw",
}
_WIFF = re.compile(r"(?i)(.*\.wiff)(?:2|\.scan)?")
_RAW_DATA = re.compile(r"(?i)\.(?:raw|wiff2?|wiff\.scan|baf|lcd|t2d|yep|d(?=\.))(?:\.(?:gz|zip|tar|tgz))*$")
_SEARCHED_BYTES = 64 * MIB
"""How far into a tar archive the first file of a run is looked for."""
_EXPORT = "Export it as mzML or as a peak list from the instrument's software."
_OF_TIMSTOF = "This is one file of a Bruker timsTOF run.", "Name the .d folder that holds it."
_PARTS = {
    ".tdf": _OF_TIMSTOF,
    ".tdf_bin": _OF_TIMSTOF,
    ".scan": ("This is one file of a SCIEX run.", "Name the .wiff file that belongs to it."),
}


def is_raw_data(name: str) -> bool:
    """Whether the name is that of an instrument's own file, or of an archive of its folder."""
    return _RAW_DATA.search(name) is not None


def is_tar(content: bytes) -> bool:
    return content[257:262] == b"ustar"


def is_zip(source: Source, content: bytes) -> bool:
    return not source.member and content.startswith(b"PK\x03\x04") and source.is_plain


def is_vendor_folder(path: Path) -> bool:
    return _format_of_folder(path) is not None


def runs_beside(source: Source) -> list[Source]:
    """The instruments' folders among its neighbours, which `Source.neighbours` leaves out."""
    source = source.stands_for or source
    folders = [] if source.member else sorted(source.path.parent.glob("*/"))
    return [Source(path) for path in folders if is_vendor_folder(path)]


def _format_of_folder(path: Path) -> str | None:
    try:
        return next(filter(None, (_MARKS.get(name.lower()) for name in sorted(os.listdir(path)))), None)  # noqa: PTH208
    except OSError:
        return None


def runs_among(members: Iterable[str], with_files: bool = False) -> dict[str, str]:
    """The format of each run's folder among the members of an archive; `with_files`, of those that are files too."""
    runs: dict[str, str] = {}
    for member in members:
        parts = PurePosixPath(member).parts
        if (depth := next((index for index, part in enumerate(parts) if part.lower() in _MARKS), None)) is not None:
            runs.setdefault("/".join(parts[:depth]), _MARKS[parts[depth].lower()])
        elif with_files and (wiff := _WIFF.fullmatch(member)):
            runs[wiff[1]] = "sciex-wiff"
        elif with_files and member.lower().endswith(".raw"):
            runs[member] = "thermo-raw"
    return runs


def _units_of_zip(members: Iterable[str]) -> list[str]:
    names = list(members)
    folders = list(runs_among(names))
    is_one_folder = len(folders) == 1 and all(name.startswith(f"{folders[0]}/") for name in names)
    is_one_wiff = len(names) > 1 and all(map(_WIFF.fullmatch, names)) and len(runs_among(names, True)) == 1
    return [""] if is_one_folder or is_one_wiff else folders


RUNS = Units(is_vendor_folder, _units_of_zip)


def format_of_run(source: Source, content: bytes) -> str | None:
    """For a run that is more than one file, or lies in a tar archive. `content` is the start of the source."""
    if source.is_folder:
        in_zip = runs_among(archive_index(source.path)).get(source.member) if source.member else None
        return in_zip or _format_of_folder(source.path)
    if is_tar(content):
        return _format_in_tar(Source(source.path.absolute(), source.member), source.path.stat().st_mtime_ns)
    if is_zip(source, content):
        try:
            names = [name for name in archive_index(source.path) if not is_clutter(name)]
        except Exception:
            return None  # whoever reads it next says what is wrong
        return next(iter(runs_among(names, True).values())) if "" in _units_of_zip(names) else None
    return None


@lru_cache(maxsize=1024)
def _format_in_tar(source: Source, stamp: int) -> str | None:
    passed = 0
    with closing(files_in_tar(source)) as files:
        for name, size, _ in files:
            if runs := runs_among([name], with_files=True):
                return next(iter(runs.values()))
            passed += 0 if re.search(r"(?i)\.(?:d|raw)/", name) else size
            if passed > _SEARCHED_BYTES:
                break
    return None


def msconvert_advice(source: Source, name: str | None = None) -> str:
    """`name` is that of the run, if it has to be unpacked first."""
    start = "Unpack it, and convert it" if name else "Convert it"
    command = f'msconvert "{name or source.name}" --mzML --zlib'
    return f"{start} on Windows with ProteoWizard, which has the vendor's library: {command}"


def vendor_refusal(source: Source, content: bytes, head: Head) -> ReadError | None:
    """For a file of none of our formats."""
    if head.root.lower().startswith("pepex"):
        remedy = "No description of that format is available. Run it through Pepfil, or save its peaks as two columns."
        return _refusal(source, "a PIUMS Pepex file", remedy)
    if content.startswith(b"\x89HDF"):
        return _refusal(source, "an HDF5 file, such as mz5 or mzMLb", msconvert_advice(source))
    by_suffix = {
        ".t2d": ("a SCIEX TOF/TOF file", _EXPORT),
        ".lcd": ("a Shimadzu LCD file", msconvert_advice(source)),
        ".uimf": ("a UIMF file", msconvert_advice(source)),
        ".baf": ("a Bruker BAF file", msconvert_advice(source)),
        ".yep": ("a Bruker or Agilent YEP file", msconvert_advice(source)),
    }
    if not head.is_binary and content.isascii():
        return None
    if (suffix := Path(source.name).suffix.lower()) in _PARTS:
        return ReadError(source, *_PARTS[suffix], kind="unrecognised")
    return _refusal(source, *by_suffix[suffix]) if suffix in by_suffix else None


def _refusal(source: Source, what: str, remedy: str) -> ReadError:
    return ReadError(source, f"This is {what}, which pemltools cannot read.", remedy, kind="vendor")
