"""The files of a lab's folder that belong in a submission, and the type of each."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pemltools.core.errors import PemlError, ReadError
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.detection import detect, sources_in
from pemltools.formats.base.engine_tables.engine import dialect_of, table_descriptions
from pemltools.formats.base.vendors.run_detection import is_raw_data, is_vendor_folder
from pemltools.formats.experiment.px import CHECKSUMS, PX
from pemltools.formats.standards.fasta import is_fasta
from pemltools.formats.tabular.reader import packing_of
from pemltools.io.source import Source
from pemltools.model.results.identifications import run_name
from pemltools.workflows.submission.last_build import MANIFEST, STATE

_IGNORED = (MANIFEST, PX, CHECKSUMS, "Thumbs.db", "desktop.ini")
_WORKING_FILE = re.compile(
    r"(?i)(?:\.(?:index|pepindex|mzbin|mzbin_calibrated|quant|dia|quantindex)|_(?:un)?calibrated\.(?:mgf|mzml))$"
)
_LIBRARY = re.compile(r"(?i)\.(?:speclib|blib|dlib|elib|msp|sptxt)$")
_OF_ENGINES = {kind.name for table in table_descriptions().values() for kind in dialect_of(table).settings_files}
_SETTINGS = re.compile("|".join([r"\.params$", r"annotation\.(?:txt|tsv)$", *sorted(_OF_ENGINES)]))


class FolderContent(NamedTuple):
    paths: list[Path]
    working_files: list[Path]
    """What a tool made only for itself."""


def files_in(folder: Path) -> FolderContent:
    listing_of_files = FolderContent([], [])
    for parent, folders, names in os.walk(folder):
        if STATE in names:  # an earlier build
            folders.clear()
            continue
        runs = [name for name in folders if is_vendor_folder(Path(parent, name))]
        # MaxQuant keeps a folder and an index beside each run, and all but its tables below "combined".
        indexed = {name.removesuffix(".index") for name in names if name.endswith(".index")}
        is_combined = Path(parent).name == "combined" and "txt" in folders
        working = [name for name in folders if name in indexed or (is_combined and name != "txt")]
        folders[:] = [name for name in folders if name not in runs + working and not name.startswith((".", "__MACOSX"))]
        kept = [name for name in (*runs, *names) if not name.startswith((".", "~$")) and name not in _IGNORED]
        stems = {run_name(name) for name in kept}
        for name in kept:
            is_copy_of_nothing = "calibrated." in name and name.rpartition("_")[0] not in stems
            is_working = (_WORKING_FILE.search(name) and not is_copy_of_nothing) or (
                is_combined and not _SETTINGS.search(name.lower())
            )
            (listing_of_files.working_files if is_working else listing_of_files.paths).append(Path(parent, name))
        listing_of_files.working_files.extend(Path(parent, name) for name in working)
    return FolderContent(*map(sorted, listing_of_files))


def classify(path: Path) -> tuple[str, Format | None]:
    """The type, and the format if we know it."""
    name = path.name.lower().removesuffix(".gz")
    if name.endswith("sdrf.tsv"):
        return "experimental_design", None
    with suppress(PemlError):
        for source in sources_in([path])[:50]:
            with suppress(ReadError):
                format = detect(source).format
                if format.name == "sdrf" and not source.member:
                    return "experimental_design", None
                if format.experiment:
                    return "other", format
                if format.vendor:
                    return "raw", format
                # A workbook of PSMs is a supplement.
                if format.results and not (format.is_fallback and packing_of(source.head())):
                    return "result" if format.name in ("mzidentml", "mztab") else "search", format
                if format.spectra and not source.member and format.name != "pmf":
                    return "peak", format
                if format.name == "mzquantml":
                    return "quant", format
        if is_fasta(Source(path)):
            return "fasta", None
    if is_raw_data(name):
        return "raw", None
    if name.endswith(".mztab"):
        return "quant", None
    return "spectrum_library" if _LIBRARY.search(name) else "search" if _SETTINGS.search(name) else "other", None


def is_a_run(path: Path) -> bool:
    return classify(path)[0] in ("raw", "peak")
