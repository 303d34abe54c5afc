"""Writes mzQuantML 1.0."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import IO

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.core.mentions import mention
from pemltools.core.version import __version__
from pemltools.formats.base.locations import as_uri
from pemltools.formats.base.results.reported_quantities import reported_quantities, with_features
from pemltools.formats.base.results.writing import ResultWriting
from pemltools.formats.base.terms import VOCABULARIES, kind_named, term
from pemltools.io.output import TextSink
from pemltools.io.xml_text import tag
from pemltools.model.arrays import Floats
from pemltools.model.params import Param, free
from pemltools.model.results.assays import Assay
from pemltools.model.results.quantities import Feature, Form, Quantities
from pemltools.model.results.store import Results
from pemltools.vocab import cv

Spot = list[Feature]
"""What the standard calls a feature: one peak, or one fragment spectrum with all its reporters."""
_NAMESPACE = "http://psidev.info/psi/pi/mzQuantML/1.0.0"
_FLAGS = {
    cv.LABEL_FREE_ANALYSIS: {
        cv.LABEL_FREE_FEATURES: "true",
        cv.LABEL_FREE_PEPTIDES: "true",
        cv.LABEL_FREE_PROTEINS: "true",
        cv.LABEL_FREE_GROUPS: "false",
    },
    cv.MS1_LABEL_BASED_ANALYSIS: {
        cv.LABELLED_FEATURES: "true",
        cv.LABELLED_PEPTIDES: "true",
        cv.LABELLED_PROTEINS: "true",
        cv.LABELLED_GROUPS: "false",
    },
    cv.MS2_TAG_BASED_ANALYSIS: {
        cv.TAGGED_FEATURES: "true",
        cv.TAGGED_PEPTIDES: "true",
        cv.TAGGED_PROTEINS: "true",
        cv.TAGGED_GROUPS: "false",
    },
    cv.SPECTRAL_COUNTING_ANALYSIS: {
        cv.COUNTED_PEPTIDES: "true",
        cv.COUNTED_PROTEINS: "true",
        cv.COUNTED_GROUPS: "false",
    },
}
"""For each kind of analysis, the levels that the file reports."""


def write_reported(results: Results, writing: ResultWriting) -> None:
    if not results.amounts.size:
        source = (results.searches or results.reported_by)[0].source
        raise ReadError(source, "The input holds no quantities.", f"Measure them with {mention('pemltools quantify')}.")
    quantities = reported_quantities(results, writing.notes)
    writing.notes.detail_of("mzQuantML has no place for", ["matches"] if results.size else [])
    if quantities.forms:
        writing.notes.detail(
            "Each feature represents all peaks of its ion in an assay. Its m/z is calculated, or 0 if the charge "
            "is unknown."
        )
    write(quantities, f"quantities as reported: {quantities.measure.name}", writing.file)


def write(quantities: Quantities, method: str, file: IO[bytes]) -> None:
    if quantities.is_reported:
        quantities = with_features(quantities)
    sink = TextSink(file)
    spots = _spots(quantities)
    sink.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<MzQuantML xmlns="{_NAMESPACE}" version="1.0.0" id="Q">\n')
    for parts in (
        _header(quantities, method),
        _proteins(quantities, spots),
        _peptides(quantities, spots),
        _features(quantities, spots),
    ):
        for text in parts:
            sink.write(text)
    sink.write("</MzQuantML>\n")
    sink.flush()


def _param(param: Param) -> str:
    named = {"name": param.name, "value": param.value or None}
    if (prefix := param.accession.partition(":")[0]) not in VOCABULARIES:
        return tag("userParam", named)
    return tag("cvParam", {"cvRef": "PSI-MS" if prefix == "MS" else prefix, "accession": param.accession, **named})


def _holding(name: str, accession: str) -> str:
    return tag(name, {}, _param(term(accession)))


def _label(assay: Assay, reagent: str) -> str:
    """`reagent` is the accession to give if the channel has no modification of its own."""
    modifications = [
        tag(
            "Modification",
            {"massDelta": label.mass, "residues": " ".join(label.residues) or None},
            _param(term(label.accession or cv.UNKNOWN_MODIFICATION)),
        )
        for label in assay.channel.labels
    ]
    return tag("Label", {}, *(modifications or [_holding("Modification", reagent)]))


def _reagent(quantities: Quantities) -> str:
    """All channels of an isobaric reagent are one modification. The assay's name tells them apart."""
    if quantities.measure.analysis != cv.MS2_TAG_BASED_ANALYSIS:
        return cv.LABEL_FREE_SAMPLE
    modifications = (modification for form in quantities.forms for modification in form.peptide.modifications)
    tags = (
        modification.accession
        for modification in modifications
        if modification.accession and modification.name.startswith(("TMT", "iTRAQ"))
    )
    return next(tags, cv.UNKNOWN_MODIFICATION)


def _software(quantities: Quantities) -> str:
    """The standard demands a program that PSI-MS lists, and it does not list ours, so this is the whole pipeline."""
    search = quantities.search
    engine = f"{search.software or 'an unknown engine'} {search.version}".strip()
    named = kind_named(cv.ANALYSIS_SOFTWARE, search.software) or free(search.software or "pemltools")
    if quantities.is_reported and not quantities.has_our_proteins:
        return tag("Software", {"id": "pipeline", "version": search.version or "unknown"}, _param(named))
    comment = term(cv.SOFTWARE_COMMENT, f"Identified by {engine}, and quantified by pemltools {__version__}")
    return tag("Software", {"id": "pipeline", "version": f"pemltools {__version__}"}, _param(named), _param(comment))


def _runs(quantities: Quantities) -> list[int]:
    """The number of each assay's run."""
    keys = [assay.runs if assay.run.location else assay.title for assay in quantities.assays]
    runs = list(dict.fromkeys(keys))
    return [runs.index(key) for key in keys]


def _raw_files(number: int, assay: Assay) -> Iterator[str]:
    for n, run in enumerate(assay.runs):
        id = f"R_{number}_{n}" if n else f"R_{number}"
        yield tag("RawFile", {"id": id, "location": as_uri(run.location or "unknown")})


def _header(quantities: Quantities, method: str) -> Iterator[str]:
    measure = quantities.measure
    database = quantities.search.database
    runs = _runs(quantities)
    listed = (
        tag("Cv", {"id": "PSI-MS" if prefix == "MS" else prefix, "fullName": name, "uri": uri})
        for prefix, (name, uri) in VOCABULARIES.items()
    )
    yield tag("CvList", {}, *listed)
    flags = (term(*flag) for flag in _FLAGS[measure.analysis].items())
    yield tag("AnalysisSummary", {}, *map(_param, (term(measure.analysis), *flags)))
    files = (
        tag("RawFilesGroup", {"id": f"RG_{n}"}, *_raw_files(n, assay))
        for n, assay in dict(zip(runs, quantities.assays, strict=True)).items()
    )
    name = tag("DatabaseName", {}, _param(free(database.name or database.location or "unknown")))
    searched = tag("SearchDatabase", {"id": "DB", "location": as_uri(database.location or "unknown")}, name)
    yield tag("InputFiles", {}, *files, searched)
    yield tag("SoftwareList", {}, _software(quantities))
    step = tag(
        "ProcessingMethod",
        {"order": 1},
        _param(term(cv.QUANTIFICATION_DATA_PROCESSING)),
        _param(free("method", method)),
    )
    yield tag(
        "DataProcessingList", {}, tag("DataProcessing", {"id": "DP", "software_ref": "pipeline", "order": 1}, step)
    )
    reagent = _reagent(quantities)
    assays = (
        tag("Assay", {"id": f"A_{n}", "name": assay.name, "rawFilesGroup_ref": f"RG_{runs[n]}"}, _label(assay, reagent))
        for n, assay in enumerate(quantities.assays)
    )
    yield tag("AssayList", {"id": "assays"}, *assays)
    if conditions := [
        tag("StudyVariable", {"id": f"SV_{n}", "name": name}, tag("Assay_refs", {}, text=_ids("A", assay_numbers)))
        for n, (name, assay_numbers) in enumerate(quantities.conditions.items())
    ]:
        yield tag("StudyVariableList", {}, *conditions)
    kinds = [_holding(f"{side}DataType", measure.of_form) for side in ("Numerator", "Denominator")]
    if ratios := [
        tag(
            "Ratio",
            {
                "id": f"RA_{n}",
                "name": ratio.name,
                "numerator_ref": f"A_{ratio.numerator}",
                "denominator_ref": f"A_{ratio.denominator}",
            },
            _holding("RatioCalculation", cv.SIMPLE_RATIO_OF_TWO_VALUES),
            *kinds,
        )
        for n, ratio in enumerate(quantities.ratios)
    ]:
        yield tag("RatioList", {}, *ratios)


def _ids(prefix: str, numbers: Iterable[int]) -> str:
    return " ".join(f"{prefix}_{number}" for number in numbers)


def _matrix(prefix: str, values: Floats, rows: Sequence[int]) -> str:
    texts = (" ".join(f"{v:.15g}" if v == v else "null" for v in row) for row in values.tolist())
    cells = "".join(f'<Row object_ref="{prefix}_{n}">{text}</Row>\n' for n, text in zip(rows, texts, strict=True))
    return f"<DataMatrix>\n{cells}</DataMatrix>\n"


def _layers(prefix: str, kind: str, values: Floats, ratios: list[Floats], rows: Sequence[int]) -> Iterator[str]:
    columns = tag("ColumnIndex", {}, text=_ids("A", range(values.shape[1])))
    yield tag(
        "AssayQuantLayer",
        {"id": f"{prefix}_values"},
        _holding("DataType", kind),
        columns,
        _matrix(prefix, values[list(rows)], rows),
    )
    if ratios:
        columns = tag("ColumnIndex", {}, text=_ids("RA", range(len(ratios))))
        yield tag(
            "RatioQuantLayer",
            {"id": f"{prefix}_ratios"},
            columns,
            _matrix(prefix, np.column_stack(ratios)[list(rows)], rows),
        )


def _spots(quantities: Quantities) -> list[Spot]:
    """Those that have a value. The reporters of a spectrum follow each other."""
    is_tagged = quantities.measure.analysis == cv.MS2_TAG_BASED_ANALYSIS
    if quantities.is_reported:
        runs = _runs(quantities) if is_tagged else range(len(quantities.assays))
        return [
            list(features)
            for _, features in groupby(quantities.features, lambda feature: (feature.form, runs[feature.assay]))
        ]
    runs = _runs(quantities)
    by_spectrum = groupby(
        quantities.features, lambda feature: (feature.form, runs[feature.assay], feature.run, feature.spectrum)
    )
    spots = (
        (list(features) for _, features in by_spectrum) if is_tagged else ([feature] for feature in quantities.features)
    )
    return [spot for spot in spots if any(feature.value == feature.value for feature in spot)]


def _measured(spots: list[Spot]) -> dict[int, list[int]]:
    """By form. The standard has no place for a peptide without a feature."""
    numbers = defaultdict(list)
    for n, spot in enumerate(spots):
        numbers[spot[0].form].append(n)
    return dict(sorted(numbers.items()))


def _proteins(quantities: Quantities, spots: list[Spot]) -> Iterator[str]:
    forms = defaultdict(list)
    for n in _measured(spots):
        forms[quantities.forms[n].group].append(n)
    if not quantities.groups:
        return
    yield '<ProteinList id="proteins">\n'
    for n, (first, *others) in enumerate(quantities.groups):
        peptides = [tag("PeptideConsensus_refs", {}, text=_ids("PEP", forms[n]))] if forms[n] else []
        same = (_param(free("same-set protein", other.accession)) for other in others)
        yield tag(
            "Protein", {"id": f"PRO_{n}", "accession": first.accession, "searchDatabase_ref": "DB"}, *peptides, *same
        )
    ratios = [ratio.of_groups for ratio in quantities.ratios]
    yield from _layers("PRO", quantities.measure.of_group, quantities.of_groups, ratios, range(len(quantities.groups)))
    yield "</ProteinList>\n"


def _modifications(form: Form) -> Iterator[str]:
    for modification in form.peptide.modifications:
        named = _param(
            term(
                modification.accession
                if modification.accession.partition(":")[0] in VOCABULARIES
                else cv.UNKNOWN_MODIFICATION
            )
        )
        yield tag(
            "Modification", {"location": modification.location, "monoisotopicMassDelta": modification.mass}, named
        )


def _peptides(quantities: Quantities, spots: list[Spot]) -> Iterator[str]:
    if not spots:
        return
    yield '<PeptideConsensusList id="peptides" finalResult="true">\n'
    for n, features in (measured := _measured(spots)).items():
        form = quantities.forms[n]
        charges = " ".join(map(str, sorted({spots[index][0].charge for index in features})))
        evidence = (
            (
                f'<EvidenceRef assay_refs="{_ids("A", (feature.assay for feature in spots[index]))}" '
                f'feature_ref="F_{index}"/>\n'
            )
            for index in features
        )
        sequence = tag("PeptideSequence", {}, text=form.peptide.measured)
        yield tag("PeptideConsensus", {"id": f"PEP_{n}", "charge": charges}, sequence, *_modifications(form), *evidence)
    ratios = [ratio.of_forms for ratio in quantities.ratios]
    yield from _layers("PEP", quantities.measure.of_form, quantities.of_forms, ratios, list(measured))
    yield "</PeptideConsensusList>\n"


def _features(quantities: Quantities, spots: list[Spot]) -> Iterator[str]:
    runs = _runs(quantities)
    by_run = defaultdict(list)
    for n, spot in enumerate(spots):
        by_run[runs[spot[0].assay]].append(n)
    kind = _holding("DataType", quantities.measure.of_form)
    for run, numbers in sorted(by_run.items()):
        yield f'<FeatureList id="features_{run}" rawFilesGroup_ref="RG_{run}">\n'
        for n in numbers:
            feature = spots[n][0]
            minutes = f"{feature.seconds / 60:.5f}" if feature.seconds == feature.seconds else "null"
            yield f'<Feature id="F_{n}" rt="{minutes}" mz="{feature.mz:.6f}" charge="{feature.charge or "null"}"/>\n'
        if quantities.measure.analysis == cv.MS2_TAG_BASED_ANALYSIS:
            assays = [assay for assay, its_run in enumerate(runs) if its_run == run]
            by_assay = ({feature.assay: feature.value for feature in spots[n]} for n in numbers)
            values = np.array([[values.get(assay, np.nan) for assay in assays] for values in by_assay])
            layer = "MS2AssayQuantLayer"
            columns = kind + tag("ColumnIndex", {}, text=_ids("A", assays))
        else:
            values = np.array([[spots[n][0].value] for n in numbers])
            layer = "FeatureQuantLayer"
            columns = tag("ColumnDefinition", {}, tag("Column", {"index": 0}, kind))
        yield tag(layer, {"id": f"F_values_{run}"}, columns, _matrix("F", values, numbers))
        yield "</FeatureList>\n"
