"""pemltools.render"""

import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.notes import Notes
from pemltools.core.process import no_garbage_collection
from pemltools.formats.registry import Detected, detect, one_source, xml_events
from pemltools.formats.streams import Reading
from pemltools.io.node import Layout
from pemltools.io.output import atomic_output, refuse_to_replace
from pemltools.io.source import Source, StrPath
from pemltools.io.xslt import transformed_tree
from pemltools.model.results import Results
from pemltools.reports.pages.parts import MOST_ROWS, Element, part
from pemltools.reports.pages.stylesheets import page, users_page
from pemltools.validation.results.peak_lists import find_beside
from pemltools.workflows.convert.api import Paths, convert, result_options
from pemltools.workflows.load.loading import load
from pemltools.workflows.load.options import ResultOptions


def render(
    path: StrPath,
    output: StrPath,
    *,
    spectra: Paths = (),
    fasta: Paths = (),
    decoy_pattern: str | None = None,
    max_rows: int = MOST_ROWS,
    xslt: StrPath | None = None,
    params: Mapping[str, str] | None = None,
    force: bool = False,
) -> tuple[str, ...]:
    """Write a file of any format as one HTML page, and return the notes on what was left out or assumed.

    `max_rows` limits the tables, and 0 lifts all limits. `xslt` is your own stylesheet, and `params` its parameters.
    """
    return render_with(path, output, dict(locals()))


def render_with(path: StrPath, output: StrPath, options: dict[str, Any]) -> tuple[str, ...]:
    source, out, notes = one_source(path), Path(output), Notes()
    settings, params = result_options(options), dict(options["params"] or {})
    inputs = [
        source.path,
        *(other.path for other in (*settings.spectra, *settings.fasta)),
        Path(options["xslt"] or source.path),
    ]
    if out.resolve() in map(Path.resolve, inputs):
        raise UsageError(out, "This is an input, and inputs are never changed.", "Choose another output.")
    refuse_to_replace(out, options["force"])
    detected = detect(source)
    with no_garbage_collection():
        if options["xslt"]:
            content = users_page(_whole_document(source, detected), Path(options["xslt"]), params)
        elif detected.format.experiment:
            from pemltools.reports.pages.experiment import experiment_page

            content = experiment_page(
                detected.format.experiment.read(Reading(source, notes=notes)), source.name, params
            )
        elif detected.format.results:
            content = _results_page(source, detected, settings, options["max_rows"], notes, params)
        else:
            from pemltools.reports.pages.spectra import spectra_page

            content = spectra_page(source, detected, options["max_rows"], settings.time_unit, notes, params)
    with atomic_output(out, options["force"]) as file:
        file.write(content)
    return tuple(notes.sentences())


def _whole_document(source: Source, detected: Detected) -> Element:
    """An XML file as it is; any other as mzIdentML, mzML or PEML."""
    if detected.head.root:
        layout = detected.format.xml.layout if detected.format.xml else Layout()
        return transformed_tree(source, iter(xml_events(source, layout, Reading(source).xml_fault)), ())
    with tempfile.TemporaryDirectory() as folder:
        suffix = "peml" if detected.format.experiment else "mzid" if detected.format.results else "mzML"
        converted = Source(Path(folder, f"input.{suffix}"))
        convert(source.path, converted.path)
        return _whole_document(converted, detect(converted))


def _results_page(
    source: Source, detected: Detected, settings: ResultOptions, most_rows: int, notes: Notes, params: dict[str, object]
) -> bytes:
    from pemltools.reports.pages.identifications import identifications_page

    about = f"Identifications, {detected.format.title} {detected.version}".strip()
    try:
        results = load([source], replace(settings, skip_damaged=True), notes)
    except ReadError as error:
        if error.kind == "no-matches" and detected.format.spectra:
            from pemltools.reports.pages.spectra import spectra_page

            return spectra_page(source, detected, most_rows, settings.time_unit, notes, params)
        if error.kind != "no-matches" or detected.format.name != "mzidentml":
            raise
        tree = _whole_document(source, detected)
        tree.append(part("prepared", title=source.name, about=f"{about}. {error.cause}"))
        return page(tree, "mzidentml.xsl", params)
    peak_lists = settings.spectra or spectra_at_hand(results, source, notes)
    return identifications_page(results, source.name, about, notes, peak_lists, most_rows, params=params)


def spectra_at_hand(results: Results, source: Source, notes: Notes) -> tuple[Source, ...]:
    """Link the results to the spectra in their own file, or to the peak lists beside it, if those fit."""
    from pemltools.workflows.load.linking import link

    beside = [find_beside(source, run.location) for run in results.runs]
    found = (source,) if detect(source).format.spectra else tuple(filter(None, beside)) if all(beside) else ()
    with suppress(ReadError):
        if found:
            link(results, list(dict.fromkeys(found)), Notes(), skip_unlinked=False)
        return tuple(dict.fromkeys(found))
    notes.add(f"The spectra of {found[0].name} do not fit these results, and are not shown.")
    return ()
