"""What a page of results says of the quantities and groups that a tool reported."""

from collections.abc import Iterator, Mapping

import numpy as np

from pemltools.core.notes import Notes
from pemltools.core.wording import listing
from pemltools.formats.base.results.reported_quantities import reported_quantities
from pemltools.formats.base.results.settings_text import modification_names, tolerance_text
from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.model.arrays import Floats
from pemltools.model.results.quantities import Quantities
from pemltools.model.results.store import Results
from pemltools.reports.pages.parts import Element, facts, notes_section, part, section, tiles
from pemltools.reports.pages.sites import reported_site_section
from pemltools.reports.pages.stylesheets import page
from pemltools.reports.pages.tables import table


def amount_sections(results: Results, most_rows: int | None) -> Iterator[Element]:
    if not results.amounts.size:
        return
    quantities = reported_quantities(results, Notes())
    about = part("p", f"As the tool reported them: {quantities.measure.name}.", class_="quiet")
    assays = section("Assays", about, table(_assays(quantities), most_rows))
    if not np.isnan(quantities.of_groups).all():
        title = "protein groups"
        columns = ["accession", "members"]
        values = quantities.of_groups
        labels: list[list[Cell]] = [[proteins[0].accession, len(proteins)] for proteins in quantities.groups]
    elif quantities.forms:
        title = "peptides"
        columns = ["peptide", "charge"]
        values = quantities.of_forms
        labels = [[form.peptide.proforma, max(form.charges, default=None)] for form in quantities.forms]
    else:
        yield assays
        return
    # A tool may measure proteins by experiment and peptides by run, so each has assays of its own.
    measured = np.flatnonzero(~np.isnan(values).all(axis=0))
    columns += [quantities.assays[assay].name for assay in measured]
    rows = ([*labels[row], *_cells(values[row, measured])] for row in _largest_first(values))
    yield section(f"Quantities of {title}", table(Sheet(title.split()[-1], columns, rows), most_rows))
    yield assays


def _largest_first(values: Floats) -> list[int]:
    return list(np.argsort(-np.nansum(values, axis=1), kind="stable").tolist())


def _cells(values: Floats) -> list[Cell]:
    return [value if value == value else None for value in values.tolist()]


def _assays(quantities: Quantities) -> Sheet:
    columns: dict[str, list[Cell]] = {
        "assay": [assay.name for assay in quantities.assays],
        "condition": [assay.condition or None for assay in quantities.assays],
        "runs": [listing((run.name for run in assay.runs), "and", 3) or None for assay in quantities.assays],
    }
    for name, values in (("protein groups", quantities.of_groups), ("peptide ions", quantities.of_forms)):
        columns[f"{name} with a value"] = np.count_nonzero(~np.isnan(values), axis=0).tolist()
    columns = {name: values for name, values in columns.items() if any(values)}
    return Sheet("assays", list(columns), list(map(list, zip(*columns.values(), strict=True))))


def amounts_page(
    results: Results,
    title: str,
    about: str,
    notes: Notes,
    most_rows: int | None,
    first_sections: list[Element],
    params: Mapping[str, object],
) -> bytes:
    """For results without matches."""
    search = results.reported_by[0]
    counts = results.counts()
    sizes = {
        "protein groups": len(results.reported_groups),
        "peptides": counts["peptides"],
        "proteins": counts["proteins"],
    }
    protocol = {
        "Software": f"{search.software} {search.version}".strip(),
        "Database": search.database.name,
        "Enzyme": listing((enzyme.name for enzyme in search.enzymes), "and"),
        "Precursor tolerance": tolerance_text(search.parent_tolerance),
        "Fragment tolerance": tolerance_text(search.fragment_tolerance),
        "Fixed modifications": ", ".join(modification_names([search], is_fixed=True)),
        "Variable modifications": ", ".join(modification_names([search], is_fixed=False)),
    }
    parts = [
        tiles({name: size for name, size in (sizes | results.amounts.counts()).items() if size}),
        *first_sections,
        *(list(reported_site_section(results, most_rows)) or amount_sections(results, most_rows)),
    ]
    if not results.amounts.size:
        rows: Iterator[list[Cell]] = (
            [group.listed[0].accession, len(group.listed), group.listed[0].description]
            for group in results.reported_groups
        )
        parts.append(
            section("Protein groups", table(Sheet("groups", ["accession", "members", "description"], rows), most_rows))
        )
    parts.append(section("Search", facts({name: text for name, text in protocol.items() if text})))
    return page(part("report", *parts, notes_section(notes.sentences()), title=title, about=about), params=params)
