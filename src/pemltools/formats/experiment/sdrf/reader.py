"""SDRF as PEML. A column that PEML has no field for becomes an ontology entry with the column as its category."""

import re
from collections import defaultdict
from typing import NamedTuple

from pemltools.core.wording import quote
from pemltools.formats.base.streams import Reading
from pemltools.formats.experiment.sdrf import columns as sdrf
from pemltools.formats.tabular.reader import Table
from pemltools.model.documents import peml
from pemltools.model.documents.peml_records import Index
from pemltools.model.documents.peml_version import VERSION
from pemltools.model.results.identifications import run_name
from pemltools.model.values import to_int

_OF_AN_ORIGIN = ("characteristics[", "factor value[", "material type")
_OF_THE_STRUCTURE = ("source name", "assay name", sdrf.LABEL, sdrf.DATA_FILE)


class _Row(NamedTuple):
    cells: list[tuple[str, str]]
    """Column and value, less those that are empty. A column may come several times."""

    def get(self, column: str) -> str:
        return next((value for name, value in self.cells if name == column), "")


def read(reading: Reading) -> peml.PEML:
    table = Table(reading.source, lambda names: "sourcename" in names, "the column source name")
    columns = list(map(sdrf.column_name, table.names))
    runs = defaultdict[tuple[str, str], list[_Row]](list)
    for line, cells in table:
        texts = zip(columns, map(table.text, cells), strict=False)
        row = _Row([(column, text) for column, text in texts if text and text.lower() != sdrf.UNKNOWN])
        if any(cells[len(columns) :]):
            raise reading.damage(line, "The row has more cells than the header.", "Give each cell a column.")
        if not row.get("source name") or not (run := row.get("assay name") or run_name(row.get(sdrf.DATA_FILE))):
            raise reading.damage(line, "The row has no source name, or no assay name.", "Fill it in.")
        runs[run, row.get(sdrf.DATA_FILE)].append(row)
    if not runs:
        raise reading.damage(table.line, "The table has no rows.", "Add one for each sample in each run.")
    builder = _Builder(reading)
    for (name, file), rows in runs.items():
        builder.add_run(name, file, rows)
    builder.add_fractions()
    return builder.document


class _Builder:
    def __init__(self, reading: Reading) -> None:
        self.document = peml.PEML(version=VERSION)
        self._notes = reading.notes
        self._index = Index(self.document)
        name = re.sub(r"(?i)\.?sdrf$", "", run_name(reading.source.name)) or None
        self.document.experiments.append(self._index.new(peml.Experiment, "experiment", name))
        self._origins: dict[object, peml.SampleOrigin] = {}
        self._samples: dict[tuple[str, ...], peml.Sample] = {}
        self._machines: dict[str, peml.MassSpecMachine] = {}
        self._fractions = defaultdict[str, dict[str, list[peml.MassSpecExperiment]]](dict)

    def add_run(self, name: str, file_name: str, rows: list[_Row]) -> None:
        document, new = self.document, self._index.new
        origins = {origin.id: origin for origin in map(self._origin, rows)}
        if (key := tuple(sorted(origins))) not in self._samples:
            sample_name = rows[0].get("source name") if len(origins) == 1 else f"mixture {len(self._samples) + 1}"
            sample = self._samples[key] = new(
                peml.Sample, "sample", sample_name, experiment_ref=document.experiments[0].id
            )
            sample.origins = [peml.Origin(sample_origin_ref=id) for id in origins]
            document.samples.append(sample)
        run = new(peml.MassSpecExperiment, "run", name, analyte_ref=self._samples[key].id)
        document.mass_spec_experiments.append(run)
        first_origin, *others = (
            [cell for cell in row.cells if not cell[0].startswith((*_OF_AN_ORIGIN, *_OF_THE_STRUCTURE))] for row in rows
        )
        differing = (
            quote(column) for cells in others for column, value in cells if (column, value) not in first_origin
        )
        self._notes.warn_of(
            "The rows of one run differ in these columns, so the first row's values were kept", differing
        )
        run.ontology_entries = [
            peml.OntologyEntry(category=c, value=value) for c, value in first_origin if c != sdrf.INSTRUMENT
        ]
        if model := sdrf.name_in(rows[0].get(sdrf.INSTRUMENT)):
            if model not in self._machines:
                self._machines[model] = new(peml.MassSpecMachine, "instrument", model, model=model)
                document.mass_spec_machines.append(self._machines[model])
            run.machine_ref = self._machines[model].id
        if file_name:
            document.data_files.append(new(peml.DataFile, "file", file_name, location=file_name, role="raw"))
            run.file_ref = document.data_files[-1].id
        self._fractions[run.analyte_ref].setdefault(rows[0].get(sdrf.FRACTION), []).append(run)

    def _origin(self, row: _Row) -> peml.SampleOrigin:
        cells = [cell for cell in row.cells if cell[0].startswith(_OF_AN_ORIGIN)]
        label = sdrf.name_in(row.get(sdrf.LABEL))
        if (key := (row.get("source name"), label, *cells)) in self._origins:
            return self._origins[key]
        origin: peml.SampleOrigin = self._index.new(
            peml.SampleOrigin, "origin", row.get("source name"), organism=peml.Organism()
        )
        origin.tagging_process = peml.TaggingProcess(tag=label) if label.lower() not in ("", sdrf.UNLABELLED) else None
        for column, value in cells:
            holder = origin.organism if column in sdrf.ORGANISM_FIELDS else origin
            if (field := (sdrf.ORGANISM_FIELDS | sdrf.ORIGIN_FIELDS).get(column)) and not getattr(holder, field):
                setattr(holder, field, sdrf.name_in(value))
            elif column == sdrf.REPLICATE and 0 < (to_int(value) or 0) < 2**31:
                origin.replicate = int(value)
            else:
                origin.ontology_entries.append(peml.OntologyEntry(category=column, value=value))
        self._origins[key] = origin
        self.document.sample_origins.append(origin)
        return origin

    def add_fractions(self) -> None:
        """SDRF says that a sample was fractionated, but not how."""
        for sample, fractions in self._fractions.items():
            if len(fractions) > 1:
                step = self._index.new(peml.OtherAnalyteProcessingStep, "step", "fractionation", analyte_ref=sample)
                self.document.steps.append(step)
                for name, runs in fractions.items():
                    step.other_analytes.append(self._index.new(peml.OtherAnalyte, "fraction", name or None))
                    for run in runs:
                        run.analyte_ref = step.other_analytes[-1].id
