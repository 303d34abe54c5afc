"""The light records of a quantification. NaN is a missing value throughout."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pemltools.model.arrays import Floats, Ints
from pemltools.model.results.assays import Assay
from pemltools.model.results.identifications import Peptide, Protein, Search
from pemltools.model.results.store import Results


@dataclass(slots=True, eq=False)
class Form:
    """A peptide with its modifications, less its labels."""

    peptide: Peptide
    group: int
    """The position of its protein group, or -1 if it is shared and counts for none."""
    psms: list[int] = field(default_factory=list)
    """Its rows in the results."""
    charges: set[int] = field(default_factory=set)
    proteins: tuple[Protein, ...] = ()
    """For one that a tool reports, which need have no match."""
    spelling: str = ""
    """The tool's."""


class Feature(NamedTuple):
    """One charge of one form in one assay: a peak, or a fragment spectrum. Times are in seconds."""

    form: int
    assay: int
    charge: int
    mz: float
    seconds: float
    value: float
    status: str = ""
    start: float = np.nan
    end: float = np.nan
    error: float = np.nan
    background: float = np.nan
    spectrum: str = ""
    purity: float = np.nan
    run: str = ""
    """If its assay has several."""


class Ratios(NamedTuple):
    """Of one assay to another. An error is that of the natural logarithm, and so a relative one."""

    name: str
    numerator: int
    denominator: int
    of_forms: Floats
    form_errors: Floats
    is_outlier: NDArray[np.bool_]
    of_groups: Floats
    group_errors: Floats
    normalised: Floats
    p: Floats


class Measure(NamedTuple):
    name: str
    analysis: str
    """The accessions of the kind of analysis, and of a peptide's and a protein's value."""
    of_form: str
    of_group: str


@dataclass(eq=False)
class Quantities:
    results: Results
    measure: Measure
    assays: list[Assay]
    groups: list[list[Protein]]
    """Each begins with the protein that stands for it."""
    forms: list[Form]
    of_forms: Floats
    """A row for each form, and a column for each assay."""
    of_groups: Floats
    features: list[Feature] = field(default_factory=list)
    ratios: list[Ratios] = field(default_factory=list)
    conditions: dict[str, list[int]] = field(default_factory=dict)
    """The assays of each, if there is a design."""
    is_reported: bool = False
    """Whether they are a tool's own, rather than measured by us."""
    has_our_proteins: bool = False
    """Whether we made the proteins' values of a tool's."""
    names: list[dict[str, str]] = field(default_factory=list)
    """Of each group, if a tool gave genes or entry names."""
    form_of_subject: Ints | None = None
    """If they are a tool's: for each subject of the amounts its form, or -1."""

    @property
    def search(self) -> Search:
        return ((self.is_reported and self.results.reported_by) or self.results.searches)[0]
