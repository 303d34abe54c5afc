"""Whatever is written, from any file of the corpus, has no error and no warning that its input did not earn.

CI has one file of each folder here, and all as mzIdentML in test_result_corpus.py.
"""

import pytest

import pemltools
from pemltools.core.notes import Notes
from pemltools.formats.base.detection import detect, sources_in
from pemltools.formats.base.registry import formats
from pemltools.loading.load import load
from pemltools.loading.result_options import ResultOptions
from pemltools.workflows.analysis.saving import save

from earned import unearned
from support import LARGE, SHARED, each, few_of, shared

pytestmark = pytest.mark.thorough

# Beside the largest files, those that are like BSA1 and the search for targets, and one without sequences.
LEFT_OUT = (*LARGE, "BSA2", "BSA3", "search.decoy", "10k_psms")


def inputs(kind):
    def holds(source):
        try:
            return not source.member and getattr(detect(source).format, kind)
        except pemltools.ReadError:
            return False

    paths = (source.path for source in sources_in([SHARED / "corpus"]) if holds(source)) if SHARED.is_dir() else ()
    return each(
        pytest.param(path, id=f"{path.parent.name}/{path.name}") for path in paths if not path.name.startswith(LEFT_OUT)
    )


def writers(kind):
    return [format for format in formats().values() if (own := getattr(format, kind)) and own.write]


def faults(outputs, source):
    return [fault for output in outputs for fault in unearned(output, source)]


@pytest.mark.parametrize("path", few_of(inputs("results")))
def test_results(path, tmp_path):
    try:
        results = load(sources_in([path]), ResultOptions(), Notes(), may_lack_matches=True)
    except pemltools.ReadError:
        report = pemltools.validate(path)
        assert not report.valid or "RES-004" in {finding.code for finding in report.findings}
        return
    outputs = {tmp_path / f"out{format.suffixes[0]}": format for format in writers("results") if not format.spectra}
    if results.has_cross_links():
        del outputs[tmp_path / "out.mzTab"], outputs[tmp_path / "out.pep.xml"]
    if not results.size:
        outputs = {tmp_path / "out.mzTab": formats()["mztab"]}
    if 0 < results.amounts.size < 3000:
        outputs[tmp_path / "out.mzq"] = formats()["mzquantml"]
    if results.size > 1000:  # of these two, the validator sees only that they are whole
        del outputs[tmp_path / "out.xlsx"], outputs[tmp_path / "out.parquet"]
    for output, format in outputs.items():
        save(results, output, format, Notes(), force=False)
    names_no_run = not results.size and not any(run.location for run in results.all_runs())
    assert [fault for fault in faults(outputs, path) if not (names_no_run and "MZTAB-015" in fault)] == []


@pytest.mark.parametrize(
    "name", ["results/mascot-dat/F001599.dat", "pride-xml/merge-file1.xml", "studies/bsa/BSA3.t.xml.gz"]
)
def test_pride_xml_which_needs_the_spectra_too(name, tmp_path):
    path = shared(f"corpus/{name}")
    spectra = path.with_name("BSA3.mzML.gz") if "bsa" in name else path
    pemltools.convert(path, tmp_path / "out.xml", to="pride-xml", spectra=spectra)
    assert faults([tmp_path / "out.xml"], path) == []


@pytest.mark.parametrize(
    ("kind", "path"),
    [
        pytest.param(kind, *own.values, id=own.id, marks=own.marks)
        for kind in ("spectra", "experiment")
        for own in few_of(inputs(kind))
    ]
    if SHARED.is_dir()
    else [pytest.param(None, None, marks=pytest.mark.skip(reason="needs the reference files in ../shared"))],
)
def test_spectra_and_experiments(kind, path, tmp_path):
    outputs, refusals = [], []
    for format in (format for format in writers(kind) if not format.results):
        try:
            pemltools.convert(path, output := tmp_path / f"out{format.suffixes[0]}")
        except pemltools.ReadError as error:
            refusals.append(error)
        else:
            outputs.append(output)
    has_several_samples = bool(refusals) and all("each is a run" in error.cause for error in refusals)
    assert outputs or has_several_samples or not pemltools.validate(path).valid, refusals
    assert faults(outputs, path) == []
