"""A verdict says what it covers, in every registered format; and no mutation of a file ends in a traceback."""

import json
import random
import re

import pytest

import pemltools
from pemltools.formats.base.detection import detect, sources_in
from pemltools.formats.base.registry import formats

from reader_samples import all_samples
from support import DEMO, FIXTURES, cli, shared
from tool_folders import sage_with_reporters

CHECKED = "dta fasta mgf ms1 ms2 mzdata mzidentml mzml mzquantml mztab mzxml peml pepxml pkl pmf pride-xml sdrf"
TYPED = {"a.pmf": "842.51 100\n1045.56 220.5\n2211.1 80\n", "a.ms1": "S\t1\t1\n100.5 3\n200.5 4\n"}
TYPED |= {
    "alphadia.csv": "sequence,mods,mod_sites,charge,run\nPEPTIDEK,,,2,a\n",
    "proteins.csv": "Master,Accession,# PSMs\nMaster Protein,P1,3\n",
    "peaks.csv": "Peptide,-10lgP,Scan,Source File\nPEPTIDEK,50,7,a.raw\n",
    "a.pin": "SpecId\tLabel\tScanNr\tPeptide\tProteins\na_7_2_1\t1\t7\tK.PEPTIDEK.A\tP1\n",
}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """By format, its files from the smallest up."""
    folder, found = tmp_path_factory.mktemp("samples"), {}
    for name, text in TYPED.items():
        (folder / name).write_text(text)
    for suffix in (".xlsx", ".parquet", ".tsv"):
        pemltools.convert(DEMO / "run.pep.xml", folder / f"a{suffix}")
    pemltools.convert(DEMO / "run.pep.xml", folder / "a.xml", to="pride-xml", spectra=DEMO / "run.mgf")
    for name, sample in all_samples().items():
        if isinstance(sample.source, list):
            (folder / name).mkdir()
            sample.write(folder / name)
    sage_with_reporters(folder / "sage")
    for source in sorted(
        sources_in([folder, FIXTURES, shared("corpus"), shared("experiments")]), key=lambda source: source.size
    ):
        try:
            found.setdefault(detect(source).format.name, []).extend([] if source.member else [source.path])
        except pemltools.ReadError:
            continue
    return found | {name: [folder / f"a.{name}"] for name in ("xlsx", "parquet")}


@pytest.mark.thorough
@pytest.mark.parametrize("name", [name for name in formats() if name not in ("bruker-other", "sciex-wiff")])
def test_a_format_is_checked_or_says_that_it_is_not(name, samples):
    reports = map(pemltools.validate, samples[name])
    report = next(own for own in reports if own.valid and (own.checked or name != "mzml"))
    assert (report.format, report.verdict) == (name, "valid" if name in CHECKED.split() else "read, not checked")
    if not report.checked:
        assert {"RES-005", "RES-007", "SPEC-004"} & {found.code for found in report.findings if found.level == "info"}
    if name in ("xtandem", "xlsx", "thermo-raw"):
        strict = cli("validate", report.path, "--strict", "--format", "json")
        assert (strict.returncode, bool(json.loads(strict.stdout)["files"][0]["findings"])) == (1, True)


def test_a_version_or_a_layer_without_checks_says_so():
    done = cli("validate", FIXTURES / "version-1.0.mzML")
    assert (done.returncode, "(mzML 1.0.0): read, not checked" in done.stdout) == (0, True)
    report = pemltools.validate(DEMO / "run.mgf", miape=True)
    assert ([found.code for found in report.findings], report.verdict) == (["MIAPE-003"], "read, not checked")
    assert not pemltools.validate(DEMO / "run.mgf", miape=True, ignore="MIAPE-003").checked


def test_a_workbook_that_is_cut_short_is_not_valid(samples, tmp_path):
    for name in ("xlsx", "parquet"):
        (path := tmp_path / f"a.{name}").write_bytes(samples[name][0].read_bytes()[:-200])
        assert not pemltools.validate(path).valid


PIECES = [
    *'\t\n"[]|,;:=-.0 #>(é²\x00',
    "",
    "null",
    "NaN",
    "9" * 30,
    "1e999",
    "-1",
    "[1]",
    "[0]",
    "NT=",
    "AC=",
    "UNIMOD:",
    "MS:",
]


def mutated(text, rng):
    parts = re.split(r"([\t\n\"\[\],;=:| ])", text)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(parts))
        parts[at] = rng.choice(
            [rng.choice(PIECES), rng.choice(parts), parts[at] + rng.choice(PIECES), parts[at].upper()]
        )
    lines = "".join(parts).splitlines(keepends=True) or [""]
    if rng.random() < 0.3:
        lines.insert(rng.randrange(len(lines)), lines.pop(rng.randrange(len(lines))) * rng.randrange(3))
    text = "".join(lines)
    return text[: rng.randrange(len(text) + 1)] if rng.random() < 0.1 else text


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "rounds"),
    [
        ("tables/search.mzTab", 400),
        ("tables/study.sdrf.tsv", 400),
        ("tables/reporters.mzq", 100),
        ("demo/proteins.fasta", 100),
        ("demo/run.pep.xml", 40),
    ],
)
def test_mutations_are_validated_and_repaired_without_a_traceback(name, rounds, tmp_path):
    original, rng, verdicts = FIXTURES / name, random.Random(name), set()
    (tmp_path / "run.mgf").write_bytes((DEMO / "run.mgf").read_bytes())
    for _ in range(rounds):
        (path := tmp_path / original.name).write_text(
            mutated(original.read_text(encoding="utf-8"), rng), encoding="utf-8"
        )
        report = pemltools.validate(path)
        verdicts.add(report.valid)
        if any(found.repairable for found in report.findings) and all(f.layer != "xml" for f in report.findings):
            assert pemltools.repair(path).changes
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    "path", [DEMO / "proteins.fasta", FIXTURES / "tables/reporters.mzq"], ids=lambda path: path.name
)
def test_a_format_that_is_only_checked_is_refused_by_other_work(path, tmp_path):
    for work in (
        lambda: pemltools.render(path, tmp_path / "out.html"),
        lambda: pemltools.convert(path, tmp_path / "out.mzML"),
        lambda: pemltools.convert(path, tmp_path / "out.peml"),
        lambda: list(pemltools.spectra(path)),
        lambda: pemltools.read(path),
        lambda: pemltools.tables(path),
    ):
        with pytest.raises(pemltools.PemlError, match=r"FASTA|mzQuantML"):
            work()
