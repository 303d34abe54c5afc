"""`pemltools.render`: chooses the page for an input, and writes it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.garbage_collection import no_garbage_collection
from pemltools.core.notes import Notes
from pemltools.core.options import takes, validate_options
from pemltools.core.wording import plural
from pemltools.formats.base.contracts import Detected
from pemltools.formats.base.detection import detect, sources_in
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.xml_input import xml_events
from pemltools.io.node import Layout
from pemltools.io.output import atomic_output, refuse_to_replace
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source, StrPath, single_source
from pemltools.io.xslt import transformed_tree
from pemltools.loading.data_sets import data_set_at
from pemltools.loading.linking import link
from pemltools.loading.load import load
from pemltools.loading.peak_list import find_beside
from pemltools.loading.result_options import ResultOptions, result_options
from pemltools.model.results.overview import Overview
from pemltools.model.results.store import Results
from pemltools.reports.pages.amounts import amounts_page
from pemltools.reports.pages.experiment import experiment_page
from pemltools.reports.pages.identifications import identifications_page
from pemltools.reports.pages.parts import Element, part
from pemltools.reports.pages.spectra import spectra_page
from pemltools.reports.pages.stylesheets import page, users_page
from pemltools.workflows.analysis.overview import add_chromatograms, study_sections
from pemltools.workflows.analysis.run_quality import overview_of
from pemltools.workflows.convert.api import convert
from pemltools.workflows.render.options import OPTIONS


@takes(OPTIONS)
def render(
    path: StrPath, output: StrPath, *, params: Mapping[str, str] | None = None, **options: Any
) -> tuple[str, ...]:
    """Write a file of any format, or the folder of a study, as one HTML page.

    It returns the notes on what was left out or assumed. `max_rows` limits the tables, and 0 lifts all limits. `xslt`
    is your own stylesheet, and `params` its parameters.
    """
    options = validate_options("render", OPTIONS, options)
    settings = result_options(options)
    given = dict[str, object](params or {})
    out = Path(output)
    notes = Notes()
    folder = _Folder.at(path, options["design"], settings)
    is_only_of_runs = not folder.has_results and len(folder.runs) > 1 and not settings.spectra and not options["xslt"]
    sources = folder.runs if is_only_of_runs else data_set_at(path)
    source = sources[0]
    inputs = [
        *(other.path for other in (*sources, *settings.spectra, *settings.fasta)),
        *(Path(options[name] or source.path) for name in ("xslt", "design")),
    ]
    if out.resolve() in map(Path.resolve, inputs):
        raise UsageError(out, "This is an input, and inputs are never changed.", "Choose another output.")
    refuse_to_replace(out, options["force"])
    detected = detect(source)
    if detected.format.only_checked:
        cause = f"This is {detected.format.title}, which cannot be rendered."
        raise ReadError(source, cause, "Name a file of spectra or of results, or a PEML document.")
    with no_garbage_collection(is_whole_job=True):
        if options["xslt"]:
            content = users_page(_whole_document(source, detected, sources), Path(options["xslt"]), given)
        elif is_only_of_runs:
            sections = folder.sections(Overview(), settings)
            content = page(
                part("report", *sections, title=Path(path).name, about=plural(len(sources), "file") + " of spectra")
            )
        elif detected.format.experiment:
            content = experiment_page(detected.format.experiment.read(Reading(source, notes=notes)), source.name, given)
        elif detected.format.results:
            content = _results_page(
                Path(path).absolute().name if len(sources) > 1 or folder.is_one else source.name,
                folder,
                sources,
                detected,
                settings,
                options["max_rows"],
                notes,
                given,
            )
        else:
            content = spectra_page(source, detected, options["max_rows"], settings.time_unit, notes, given)
    with atomic_output(out, options["force"]) as file:
        file.write(content)
    return tuple(notes.sentences())


class _Folder(NamedTuple):
    """What the input holds beside results."""

    is_one: bool
    has_results: bool
    runs: list[Source]
    design: Source | None
    is_design_named: bool

    @classmethod
    def at(cls, path: StrPath, design: Path | None, settings: ResultOptions) -> _Folder:
        formats = {}
        for source in (source for source in sources_in([path]) if not source.named):
            with suppress(ReadError):
                formats[source] = detect(source).format
        runs = [*settings.spectra] or [source for source, format in formats.items() if format.holds == "spectra"]
        sheet = (
            single_source(design)
            if design
            else next((candidate for candidate, format in formats.items() if format.name == "sdrf"), None)
        )
        return cls(bool(formats), any(format.results for format in formats.values()), runs, sheet, bool(design))

    def sections(self, overview: Overview, settings: ResultOptions) -> list[Element]:
        add_chromatograms(overview, self.runs, settings.time_unit)
        return study_sections(overview, self.design, self.is_design_named)


def _whole_document(source: Source, detected: Detected, together: Sequence[Source] = ()) -> Element:
    """An XML file as it is; any other as mzIdentML, mzML or PEML."""
    if detected.head.root and len(together) < 2:
        layout = detected.format.xml.layout if detected.format.xml else Layout()
        return transformed_tree(source, iter(xml_events(source, layout, Reading(source).xml_fault)), ())
    with Scratch() as folder:
        suffix = "peml" if detected.format.experiment else "mzid" if detected.format.results else "mzML"
        converted = Source(Path(folder, f"input.{suffix}"))
        convert(list(dict.fromkeys(part_source.path for part_source in together or [source])), converted.path)
        return _whole_document(converted, detect(converted))


def _results_page(
    title: str,
    folder: _Folder,
    sources: list[Source],
    detected: Detected,
    settings: ResultOptions,
    most_rows: int | None,
    notes: Notes,
    params: dict[str, object],
) -> bytes:

    source = sources[0]
    about = f"Identifications, {detected.format.title} {detected.version}".strip()
    if len(sources) > 1:
        about = f"Identifications from {len(sources):,} files"
    linked: list[Source] = []
    try:
        results = load(sources, replace(settings, shows_what_it_can=True), notes, may_lack_matches=True, linked=linked)
    except ReadError as error:
        if error.kind == "no-matches" and detected.format.spectra:
            return spectra_page(source, detected, most_rows, settings.time_unit, notes, params)
        if error.kind != "no-matches" or detected.format.name != "mzidentml":
            raise
        tree = _whole_document(source, detected)
        tree.append(part("prepared", title=source.name, about=f"{about}. {error.cause}"))
        return page(tree, "mzidentml.xsl", params)
    is_study = folder.is_one or folder.design or len(results.runs) > 1 or len(results.amounts.assays) > 1
    first = folder.sections(overview_of(results), settings) if is_study else []
    if not results.size:
        return amounts_page(results, title, detected.format.title, notes, most_rows, first, params)
    peak_lists = settings.spectra or tuple(linked) or spectra_at_hand(results, source, notes)
    return identifications_page(results, title, about, notes, peak_lists, most_rows, first, params)


def spectra_at_hand(results: Results, source: Source, notes: Notes) -> tuple[Source, ...]:
    """Link the results to the spectra in their own file, or to the peak lists beside it, if those fit."""

    beside = [find_beside(source, run.location) for run in results.runs]
    sources = (source,) if detect(source).format.spectra else tuple(filter(None, beside)) if all(beside) else ()
    with suppress(ReadError):
        if sources:
            link(results, list(dict.fromkeys(sources)), Notes(), skip_unlinked=False)
        return tuple(dict.fromkeys(sources))
    notes.warn(f"The spectra of {sources[0].name} do not fit these results, and are not shown.")
    return ()
