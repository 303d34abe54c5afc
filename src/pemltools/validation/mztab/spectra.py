"""mzTab: each spectra_ref names a declared run, and a spectrum that its peak list has."""

import hashlib
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.core.errors import ReadError
from pemltools.core.wording import plural, quote
from pemltools.formats.base.detection import detect
from pemltools.formats.base.terms import term as named
from pemltools.io.source import Source
from pemltools.loading.peak_list import PeakList, PeakListCache, distance, find_beside, labels_of
from pemltools.model.arrays import Flags
from pemltools.model.columns import as_numpy
from pemltools.model.results.identifications import base_name
from pemltools.model.values import to_float, to_int
from pemltools.validation.common import links
from pemltools.validation.common.cells import Fault, Place, report_cell
from pemltools.validation.common.native_ids import IdFormat, first_format
from pemltools.validation.common.precision import rounding_error
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.fixes import LineEdit
from pemltools.validation.mztab.block import Block
from pemltools.validation.mztab.metadata import UNDECLARED, Metadata
from pemltools.validation.mztab.values import NULL
from pemltools.vocab import cv
from pemltools.vocab.vocabulary import Vocabulary

ID_FORMAT = rules.content.error(
    "MZTAB-070",
    "A spectra_ref does not fit its run's id_format.",
    "Write the id in that form, or declare the format that the ids have. index=N counts from 0.",
)
NO_SPECTRUM_NAMED = rules.content.warning(
    "MZTAB-071", "A match names no spectrum.", "Give its spectra_ref: a complete submission needs it."
)
WRONG_HASH = rules.cross_file.error(
    "MZTAB-072", "A peak list does not have the hash that the metadata gives.", links.NO_SPECTRUM.hint
)

_HASHES = {cv.SHA_1: "sha1", cv.MD5: "md5", cv.SHA_256: "sha256"}


class _Run(NamedTuple):
    id_format: IdFormat | None
    has_peak_list: bool = False


class Spectra:
    def __init__(self, source: Source, metadata: Metadata, vocabulary: Vocabulary, collector: Collector) -> None:
        self._source = source
        self._metadata = metadata
        self._vocabulary = vocabulary
        self._collector = collector
        self._runs: dict[str, _Run | None] = {}
        self._peak_lists = PeakListCache()
        self._by_index: set[str] = set()
        self._by_other_ids: set[str] = set()

    def check(self, block: Block, are_matches: bool) -> None:
        doubtful = ~(block.says("spectra_ref", NULL) | self._are_clear(block.cells("spectra_ref")))
        for line, references, mz, charge in block.rows("spectra_ref", "exp_mass_to_charge", "charge", where=doubtful):
            for reference in references.split("|"):
                key, _, id = reference.strip().partition(":")
                if key not in self._runs:
                    self._runs[key] = self._open(key)
                if (run := self._runs[key]) is None:
                    message = f"The spectra_ref names {key}, which the metadata does not declare."
                    self._collector.report(UNDECLARED, line, message, key)
                elif run.id_format and not run.id_format.fits(id):
                    self._misfit(line, key, id, run.id_format)
                    if key in self._by_index and (peak_list := self._peak_lists.get(key)):
                        self._look_up(line, peak_list, id, mz if are_matches else NULL, charge)
                else:
                    self._by_other_ids.add(key)
                    if peak_list := self._peak_lists.get(key):
                        self._look_up(line, peak_list, id, mz if are_matches else NULL, charge)

    def _are_clear(self, references: pa.Array) -> Flags:
        """Those that name one spectrum, in the declared form, of a run without a peak list to look it up in."""
        keys = pc.list_element(pc.split_pattern(references, ":", max_splits=1), 0).dictionary_encode()
        names, of_rows = keys.dictionary.to_pylist(), as_numpy(keys.indices)
        by_pattern = defaultdict[str, list[int]](list)
        for number, key in enumerate(names):
            if key != NULL and key not in self._runs:
                self._runs[key] = self._open(key)
            if (run := self._runs.get(key)) and not run.has_peak_list:
                by_pattern[run.id_format.plain if run.id_format else ".*"].append(number)
        are_clear = np.zeros(len(references), bool)
        for pattern, numbers in by_pattern.items():
            rows = np.isin(of_rows, numbers)
            are_clear[rows] = as_numpy(pc.match_substring_regex(references.filter(rows), f"^[^:]*:{pattern}$"))
        are_clear &= ~as_numpy(pc.match_substring(references, "|"))
        self._by_other_ids.update(names[number] for number in np.unique(of_rows[are_clear]).tolist())
        return are_clear

    def _misfit(self, line: int, key: str, id: str, id_format: IdFormat) -> None:
        (self._by_index if re.fullmatch("index=[0-9]+", id) else self._by_other_ids).add(key)
        message = f"The spectrum {quote(id)} of {key} does not fit {id_format.term}, which is {id_format.example}."
        self._collector.report(ID_FORMAT, line, message, id_format.term, repairable=key not in self._by_other_ids)

    def finish(self) -> None:
        """If all ids of a run are index=N, it is the declared format that is wrong."""
        for key in sorted(self._by_index - self._by_other_ids):
            line, stated = self._metadata.fields[f"{key}-id_format"]
            right = f"[MS, {cv.INDEX_IDS}, {named(cv.INDEX_IDS).name}, ]"
            self._collector.mend(LineEdit(ID_FORMAT.code, line, stated, right, 2))

    def _open(self, key: str) -> _Run | None:
        metadata = self._metadata
        if not metadata.declares("ms_run", int(key[7:-1])):
            return None
        declared = metadata.param(f"{key}-id_format").accession
        id_format = first_format([declared], self._vocabulary) if declared != cv.FILE_IDS else None
        if (field := metadata.fields.get(f"{key}-location")) is None or field.value.lower() in ("", NULL):
            return _Run(id_format)
        name = base_name(field.value)
        if (source := find_beside(self._source, field.value)) is None:
            message = f"The peak list {quote(name)} is not in this file's folder."
            self._collector.report(links.NO_PEAK_LIST, field.line, message)
            return _Run(id_format)
        try:
            format = detect(source).format
            peak_list = PeakList(name, labels_of(source, format))
            self._check_hash(key, source)
        except ReadError as error:
            message = f"The peak list {quote(name)} cannot be read. {error.cause}"
            self._collector.report(links.UNREADABLE, field.line, message)
            return _Run(id_format)
        if links.is_other_format(stated := metadata.param(f"{key}-format").accession, format):
            line, text = metadata.fields[f"{key}-format"]
            term = self._vocabulary.get(format.spectra_term)
            message = f"{quote(name)} is {format.title}, not {self._vocabulary.label(stated)}."
            fault = Fault(links.WRONG_FORMAT, message, right=f"[MS, {term.accession}, {term.name}, ]" if term else None)
            report_cell(self._collector, Place(line, 2), text, fault)
        self._peak_lists.put(key, peak_list)
        return _Run(id_format, has_peak_list=True)

    def _check_hash(self, key: str, source: Source) -> None:
        method = _HASHES.get(self._metadata.param(f"{key}-hash_method").accession)
        field = self._metadata.fields
        if not method or f"{key}-hash" not in field or not re.fullmatch("[0-9a-fA-F]+", field[f"{key}-hash"].value):
            return
        line, stated = field[f"{key}-hash"]
        digest = hashlib.new(method, usedforsecurity=False)
        for chunk in source.chunks():
            digest.update(chunk)
        if digest.hexdigest() != stated.lower() and source.is_plain:  # that of a packed file may be of the archive
            message = f"{key}-hash is {stated}, but {quote(source.name)} has {digest.hexdigest()}."
            self._collector.report(WRONG_HASH, line, message)

    def _look_up(self, line: int, peak_list: PeakList, id: str, mz: str, charge: str) -> None:
        name, report = peak_list.name, self._collector.report
        try:
            position = peak_list.position(id)
        except LookupError:
            report(links.UNLINKABLE, line, f"The spectrum {quote(id)} cannot be looked up in {quote(name)}.", name)
            return
        if position is None:
            size = plural(len(peak_list.spectra), "spectrum", "spectra")
            report(
                links.NO_SPECTRUM, line, f"The spectrum {quote(id)} is not in {quote(name)}, which has {size}.", name
            )
            return
        label = peak_list.spectra[position]
        measured = to_float(mz)
        z = to_int(charge) or 1
        if not label.precursors or not measured or not (gap := distance(measured, rounding_error(mz), z, label)):
            return
        message = (
            f"The match to {quote(id)} was measured at m/z {mz}, "
            f"but that spectrum of {quote(name)} has the precursor {label.precursors[0]:.5f}."
        )
        before = peak_list.spectra[position - 1]
        is_one_based = id.startswith("index=") and before.precursors and not distance(measured, 0, z, before)
        hint = links.COUNTS_FROM_ONE if position and is_one_based else ""
        report(links.OTHER_ISOTOPE if gap == 1 else links.WRONG_PRECURSOR, line, message, name, hint)
