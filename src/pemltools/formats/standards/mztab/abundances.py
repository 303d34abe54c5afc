"""Reads the abundances of an mzTab's proteins and peptides, with its assays and study variables."""

import re
from array import array
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property

import numpy as np
import pyarrow as pa

from pemltools.model.arrays import Catalogue
from pemltools.model.params import Param
from pemltools.model.results.amounts import Amounts, Ion
from pemltools.model.results.assays import Assay, Channel
from pemltools.model.results.groups import ProteinGroup
from pemltools.model.results.identifications import SpectraFile
from pemltools.model.results.localisations import CANDIDATE, Candidate
from pemltools.model.values import to_float

_COLUMN = re.compile(r"(?:protein|peptide)_abundance_((assay|study_variable)\[\d+\])")
_CHANNEL = re.compile(r"(?i)light|medium|heavy|1[123]\d[nc]?\b")
_UNLABELLED = re.compile(r"(?i)|null|.*(?:unlabell?ed|label.free).*")


class Abundances:
    """Study variables are means of assays, and are read only from a section that has no assays."""

    def __init__(self, amounts: Amounts, meta: Mapping[str, str], param: Callable[[str], Param]) -> None:
        self._amounts, self._meta, self._param = amounts, meta, param
        self._assays = Catalogue[str]()
        self._columns = cache(self._columns_of)
        self._subjects = array("i")
        self._of_assays = array("i")
        self._values = array("d")
        self._sites: dict[int, Sequence[Candidate]] = {}
        self._run = cache(lambda location: SpectraFile("" if location == "null" else location))

    def _columns_of(self, header: tuple[str, ...]) -> dict[str, int]:
        matches = [match for match in map(_COLUMN.fullmatch, header) if match]
        matches = [match for match in matches if match[2] == "assay"] or matches
        return {match[0]: len(self._amounts.assays) + self._assays[match[1]] for match in matches}

    def are_in(self, header: tuple[str, ...]) -> bool:
        return bool(self._columns(header))

    def add(
        self,
        subject: Ion | ProteinGroup,
        header: tuple[str, ...],
        row: Mapping[str, str],
        sites: Sequence[Candidate] = (),
    ) -> None:
        for column, assay in self._columns(header).items():
            if column in row and (value := to_float(row[column])):
                if not self._amounts.subjects or self._amounts.subjects[-1] is not subject:
                    self._sites |= {len(self._amounts.subjects): sites} if sites else {}
                    self._amounts.subjects.append(subject)
                self._subjects.append(len(self._amounts.subjects) - 1)
                self._of_assays.append(assay)
                self._values.append(value)

    def hand_over(self, measure: str) -> bool:
        """Whether there were any."""
        if self._values:
            self._amounts.assays += map(self._assay, self._assays)
            columns = {"subject": self._subjects, "assay": self._of_assays, "value": self._values}
            batch = {name: np.asarray(values) for name, values in columns.items()}
            self._amounts.stage(
                pa.table(batch | {"measure": np.full(len(self._values), self._amounts.measures[measure])})
            )
            self._amounts.commit()
        if self._sites:
            sites = pa.array(self._sites.values(), pa.list_(CANDIDATE))
            runs = pa.nulls(len(sites), pa.int32())
            self._amounts.localise(pa.table({"subject": list(self._sites), "run": runs, "sites": sites}))
        return bool(self._values)

    def _references(self, key: str) -> list[str]:
        return re.findall(r"\w+\[\d+\]", self._meta.get(key, ""))

    def _assay(self, name: str) -> Assay:
        if name.startswith("study_variable"):
            return Assay(self._run("null"), title=self._meta.get(f"{name}-description") or name, id=name)
        runs = [
            self._run(self._meta.get(f"{reference}-location", "null"))
            for reference in self._references(f"{name}-ms_run_ref")
        ]
        first, *further = runs or [self._run("null")]
        reagent = self._param(self._meta.get(f"{name}-quantification_reagent", "")).name
        known = _CHANNEL.search(reagent)
        channel = Channel("" if _UNLABELLED.fullmatch(reagent) else known[0] if known else reagent)
        condition, is_alone = self._variables.get(name, ("", False))
        title = "" if first.location else condition.removesuffix(f" {channel.name}") if is_alone else name
        assay = Assay(first, channel, title, tuple(further), condition, condition if is_alone else "", name)
        return assay._replace(condition="") if condition == assay.name else assay

    @cached_property
    def _variables(self) -> dict[str, tuple[str, bool]]:
        """By assay: its study variable's description, and whether it is the only assay of that."""
        keys = (
            key.removesuffix("-assay_refs")
            for key in self._meta
            if re.fullmatch(r"study_variable\[\d+\]-assay_refs", key)
        )
        members = {key: self._references(f"{key}-assay_refs") for key in keys}
        return {
            assay: (self._meta.get(f"{key}-description", key), len(assays) == 1)
            for key, assays in members.items()
            for assay in assays
        }
