"""Instrument formats that we recognise but cannot read, and what to do about each."""

from pathlib import Path

from pemltools.core.errors import ReadError
from pemltools.io.prolog import Head
from pemltools.io.source import Source

_MSCONVERT = "Convert it to mzML with ProteoWizard's msconvert, which has the maker's library on Windows."
_EXPORT = "Export it as mzML or as a peak list from the instrument's software."
# A file or folder inside the run's folder that tells its maker.
_FOLDER_MARKS = {
    "_func001.dat": "a Waters .raw folder",
    "acqdata": "an Agilent .d folder",
    "analysis.tdf": "a Bruker timsTOF .d folder",
    "analysis.tsf": "a Bruker timsTOF .d folder",
    "analysis.baf": "a Bruker .d folder",
    "analysis.yep": "a Bruker or Agilent .d folder",
    "acqus": "a Bruker flex folder",
}
_RAW_SUFFIXES = (".raw", ".wiff", ".wiff.scan", ".wiff2", ".d.zip", ".raw.zip", ".baf", ".lcd", ".t2d", ".yep")
_BY_SUFFIX = {
    ".wiff": ("a SCIEX WIFF file", _MSCONVERT),
    ".wiff2": ("a SCIEX WIFF2 file", _MSCONVERT),
    ".t2d": ("a SCIEX TOF/TOF file", _EXPORT),
    ".lcd": ("a Shimadzu LCD file", _MSCONVERT),
    ".baf": ("a Bruker BAF file", _MSCONVERT),
    ".yep": ("a Bruker or Agilent YEP file", _MSCONVERT),
    ".tdf": ("a Bruker timsTOF file", _MSCONVERT),
    ".uimf": ("a UIMF file", _MSCONVERT),
}


def is_raw_data(name: str) -> bool:
    """Whether the name is that of an instrument's own file, or of an archive of its folder."""
    return name.lower().removesuffix(".gz").endswith(_RAW_SUFFIXES)


def is_vendor_folder(path: Path) -> bool:
    return _folder_kind(path) is not None


def _folder_kind(path: Path) -> str | None:
    try:
        return next(
            (_FOLDER_MARKS[name] for entry in path.iterdir() if (name := entry.name.lower()) in _FOLDER_MARKS), None
        )
    except OSError:
        return None


def refuse_vendor_folder(source: Source) -> None:
    if source.path.is_dir():
        raise _refusal(source, _folder_kind(source.path) or "a folder", _MSCONVERT)


def vendor_refusal(source: Source, content: bytes, head: Head) -> ReadError | None:
    suffix = Path(source.name).suffix.lower()
    if head.root.lower().startswith("pepex"):
        remedy = (
            "No description of that format is known to us. Run it through Pepfil, or save its peaks as two columns."
        )
        return _refusal(source, "a PIUMS Pepex file", remedy)
    if content.startswith(b"\x89HDF"):
        return _refusal(
            source, "an HDF5 file, such as mz5 or mzMLb", "Convert it to mzML with ProteoWizard's msconvert."
        )
    if suffix in _BY_SUFFIX and (head.is_binary or not content.isascii()):
        return _refusal(source, *_BY_SUFFIX[suffix])
    return None


def _refusal(source: Source, what: str, remedy: str) -> ReadError:
    return ReadError(source, f"This is {what}, which pemltools cannot read.", remedy, kind="vendor")
