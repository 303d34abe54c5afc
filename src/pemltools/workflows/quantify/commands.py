"""From the options of quantify and diffexp to their tables."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import UsageError
from pemltools.core.lazy import on_demand
from pemltools.core.options import options_of, picked
from pemltools.core.version import __version__
from pemltools.core.wording import listing
from pemltools.workflows.identify.fdr import ACCEPTANCE, Criteria
from pemltools.workflows.identify.parsimony import accept
from pemltools.workflows.identify.probcal import probcal
from pemltools.workflows.identify.running import Inputs, described, steps_of
from pemltools.workflows.quantify.options import Quantifying, Testing
from pemltools.workflows.registry import Options, analysis

with on_demand(globals()):
    import numpy as np

    from pemltools.formats.quantities.settings import channel_key, run_key
    from pemltools.formats.tables.reading import Table, find_header, named_rows
    from pemltools.io.encoding import as_text
    from pemltools.io.source import Source, single
    from pemltools.model.columns import Ints
    from pemltools.model.quantities import Floats
    from pemltools.model.results import Results
    from pemltools.reports.outputs import Tables, kind_of
    from pemltools.workflows.quantify import diffexp, report
    from pemltools.workflows.quantify.quantify import Quantified, quantify

_OUTPUTS = (".tsv", ".xlsx", ".html", ".mzTab", ".mzq")


@analysis("quantify", *options_of(Quantifying), *ACCEPTANCE, outputs=_OUTPUTS, has_workers=True)
def _quantify(inputs: Inputs, options: Options) -> Tables:
    """Quantify peptides and proteins; by default, label-free peak areas."""
    return quantified(inputs, options)[0]


def quantified(inputs: Inputs, options: Options, keeps_traces: bool = False) -> tuple[Tables, Quantified]:
    keeps_traces = keeps_traces or any(kind_of(output) == ".html" for output in options["output"])
    criteria = picked(Criteria, options)
    done = quantify(
        inputs, picked(Quantifying, options), lambda found: accept(found, criteria, inputs.notes), keeps_traces
    )
    own = done.quantities
    steps = steps_of(own.results) | {"pemltools quantify": f"{done.method}; version {__version__}"}
    tables = Tables(
        inputs.title, report.summary(own), steps, report.sheets(own), inputs.notes, off_the_page=["features"]
    )
    tables.figures, tables.writers = lambda: report.figures(own, done.runs), report.writers(own, tables.method)
    return tables, done


@analysis("diffexp", *options_of(Testing), *options_of(Quantifying), *ACCEPTANCE, outputs=_OUTPUTS)
def differences(inputs: Inputs, options: Options) -> Tables:
    """Test which proteins differ between two conditions.

    IN is search results, or the protein table of quantify. It goes by summed Xcorr or, with --spectra, by areas.
    """

    testing, quantifying, notes = picked(Testing, options), picked(Quantifying, options), inputs.notes
    wanted, quantities = diffexp.contrast(single(testing.design), testing, notes), None
    if source := _protein_table(inputs):
        if any(kind_of(output) in (".mztab", ".mzq") for output in options["output"]):
            raise UsageError(source, "A table of proteins cannot become mzTab or mzQuantML.", "Start from the results.")
        columns, titles, values, method = _read_proteins(source)
        keys = [
            {(run_key(title), ""), (run_key(title.rpartition(" ")[0]), channel_key(title.rpartition(" ")[2]))}
            for title in titles
        ]
        found, steps = diffexp.layout(wanted, keys, titles), {"input": method} if method else {}
        are_counts = any(f"quantify: {name};" in method for name in ("spectra", "NSAF", "summed Xcorr"))
    else:
        quantifying = replace(
            quantifying, measure=quantifying.measure or ("areas" if inputs.options.spectra else "xcorr")
        )
        done = quantify(inputs, quantifying, lambda results: _accept(results, inputs, options, quantifying), False)
        quantities, are_counts = done.quantities, quantifying.measure != "areas"
        columns, values, found = (
            report.named(quantities),
            quantities.of_groups,
            diffexp.layout_of(wanted, quantities, notes),
        )
        steps = steps_of(quantities.results) | {"pemltools quantify": done.method}
    columns |= diffexp.moderated(values, found, testing, are_counts, quantifying.normalise)
    if np.isnan(columns["p"]).all():
        raise Unanswerable("No protein has enough values to be tested.", "Check the design, or loosen the filter.")
    as_published = {}
    if quantities and quantifying.measure == "xcorr":
        columns |= diffexp.published(quantities, found, testing)
        as_published = {"ANOVA and resampling with fill": testing.fill, "draws": testing.draws, "seed": testing.seed}
        notes.add("Go by p and adjusted p. ANOVA and resampling count peptides as replicates, as published.")
    names = {"control": found.names[0], "treatment": found.names[1], "paired": testing.paired}
    steps["pemltools diffexp"] = described("moderated t-test", **names, **as_published, version=__version__)
    order = np.argsort(columns["p"], kind="stable")
    columns = {
        name: own[order] if isinstance(own, np.ndarray) else [own[at] for at in order] for name, own in columns.items()
    }
    summary: dict[str, object] = {"proteins": len(order), "tested": int(np.sum(~np.isnan(columns["p"])))}
    summary |= {
        f"{n} ≤ {diffexp.LEVEL}": int(np.sum(own <= diffexp.LEVEL))
        for n, own in columns.items()
        if n.endswith("adjusted p")
    }
    sheets = {
        "differences": lambda: report.sheet_of("Differences", columns),
        **(report.sheets(quantities) if quantities else {}),
    }
    tables = Tables(
        listing(found.names[::-1], "against"), summary, steps, sheets, notes, off_the_page=["peptides", "features"]
    )
    tables.figures = lambda: diffexp.figures(columns, found.names)
    tables.writers = report.writers(quantities, tables.method) if quantities else {}
    return tables


def _accept(results: Results, inputs: Inputs, options: Options, how: Quantifying) -> tuple[Ints, str]:
    """Unfiltered results with decoys go through ProbCal, as in the paper, unless another filter is asked for."""
    criteria, limit = picked(Criteria, options), options.get("probcal")
    is_raw = not results.count("rank <= 1 AND NOT passes") and not criteria.filters_matches
    if limit or (how.measure == "xcorr" and is_raw and results.is_decoy().any()):
        method = probcal(results, limit or 0.05, inputs.notes).method
        return results.ids("passes"), f"by {method}"
    return accept(results, criteria, inputs.notes)


def _is_of_proteins(names: set[str]) -> bool:
    return "accession" in names and names.isdisjoint(("sequence", "peptide", "proforma"))


def _protein_table(inputs: Inputs) -> Source | None:
    if len(inputs.paths) > 1 or not inputs.paths[0].is_file():
        return None
    source = single(inputs.paths[0])
    lines = as_text(source.head()).splitlines()
    return (
        source
        if lines and not lines[0].startswith(("MTD", "COM", "<")) and find_header(lines, _is_of_proteins)
        else None
    )


def _read_proteins(source: Source) -> tuple[dict[str, Any], list[str], Floats, str]:
    """The table that quantify writes, or any with an accession and a column for each assay."""
    texts = ["accession", "description", "same peptides", "method"]
    titles = [n for n in Table(source, _is_of_proteins, "accession").names if n.lower() not in (*texts, "peptides")]
    rows = named_rows(source, {name: [] for name in (*texts, *titles)}, ["accession"])
    values = np.array([[row.number(title) for title in titles] for row in rows], float).reshape(-1, len(titles))
    columns = {name: [row.text(name) for row in rows] for name in texts[:2]}
    return columns, titles, values, next(filter(None, (row.text("method") for row in rows)), "")
