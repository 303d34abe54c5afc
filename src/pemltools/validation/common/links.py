"""The rules for a result's links to its peak lists, in any format."""

from pemltools.formats.base.contracts import Format
from pemltools.formats.base.registry import formats
from pemltools.validation.engine import rules

NO_PEAK_LIST = rules.cross_file.warning(
    "LINK-001",
    "A peak list is not beside the file, so its spectra were not checked.",
    "Put it in the same folder under that name, or correct the location. A submission needs it.",
)
UNREADABLE = rules.cross_file.warning(
    "LINK-002", "A peak list cannot be read, so its spectra were not checked.", "Validate the peak list itself."
)
NO_SPECTRUM = rules.cross_file.error(
    "LINK-003",
    "An identified spectrum is not in the peak list.",
    "Use exactly the peak list that was searched, not a filtered or newly converted one.",
)
WRONG_PRECURSOR = rules.cross_file.error(
    "LINK-004", "A match's measured m/z is not the precursor of its spectrum.", NO_SPECTRUM.hint
)
OTHER_ISOTOPE = rules.cross_file.warning(
    "LINK-005",
    "A match's measured m/z is close to the precursor, or another of its isotope peaks.",
    "That is fine if the search corrected or recalibrated the precursors.",
)
WRONG_TITLE = rules.cross_file.warning(
    "LINK-006", "A result's title and its id point to different spectra.", "Check which spectrum is meant."
)
UNLINKABLE = rules.cross_file.warning(
    "LINK-007",
    "This kind of spectrum id cannot be looked up in the peak list.",
    "Use index=N, counting from 0, for MGF, and the spectrum's own id for mzML.",
)
WRONG_FORMAT = rules.cross_file.warning(
    "LINK-008", "A peak list is not in the declared format.", "Correct the term: other programs rely on it."
)

COUNTS_FROM_ONE = "The spectrum before it fits: the indexes seem to count from 1, but must count from 0."


def is_other_format(accession: str, format: Format) -> bool:
    """Whether a term names another of the formats that we can tell apart."""
    return accession not in ("", format.spectra_term) and any(
        accession == known.spectra_term for known in formats().values()
    )
