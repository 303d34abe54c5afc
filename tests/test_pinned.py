"""What the released version gave for every real result file and every analysis. A difference must be a correction.

Run this file to write the list anew, and say in the commit why each changed line is now right.
"""

import csv
import hashlib
import math
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import pemltools

import counting
from support import SHARED, each

pytestmark = pytest.mark.thorough

PINNED = Path(__file__).with_name("pinned-results.tsv")
CORPUS = SHARED / "corpus"
COMET, TANDEM, RUNS = (f"studies/bsa/BSA?.{kind}.gz" for kind in ("comet.pep.xml", "t.xml", "mzML"))
CRUX, MERGE = "studies/crux/search.[td]*.txt", "results/mzidentml-1.1/55merge"
FASTA = CORPUS / "studies/bsa/search.fasta.gz"
ANALYSES = {
    "fdr of Comet": ([COMET], {"q": 0.05}),
    "fdr of proteins": ([TANDEM], {"q": 0.05, "protein_q": 0.3, "only_passing": True}),
    "fdr of separate searches": ([CRUX], {"peptide_q": 0.05, "min_peptides": 2}),
    "prophet of Comet": ([COMET], {}),
    "probcal of Crux": ([CRUX], {"only_passing": True}),
    "combine of three engines": ([f"{MERGE}_*"], {"q": 0.5, "spectra": CORPUS / f"{MERGE}.mgf", "allow_invalid": True}),
    "combine as spots": ([COMET, TANDEM], {"spots": True, "q": 0.5, "decoy_proteins": 5000}),
    "parsimony of Mascot": (["results/mascot-dat/F001326.dat"], {"equate_il": True}),
    "compare of Comet": ([COMET], {"score_limit": 1}),
    "cluster of Comet": ([COMET], {"q": 0.05, "fasta": FASTA}),
    "quantify by areas": ([COMET], {"q": 0.05, "spectra": sorted(CORPUS.glob(RUNS))}),
    "quantify by NSAF": ([TANDEM], {"q": 0.05, "measure": "nsaf", "razor": True}),
    "diffexp of simulated counts": ([], {"protquant": True, "draws": 200}),
}


def fingerprint(rows):
    """The number of rows, a digest of their words, and a sum of their numbers in which the place of each counts."""
    words, total = hashlib.sha1(), 0.0
    for at, row in enumerate(rows):
        for column, (name, cell) in enumerate(row.items()):
            if re.fullmatch(r"[+-]?[0-9.]+([eE][+-]?[0-9]+)?", str(cell).strip()) and str(cell).count(".") < 2:
                total += math.asinh(float(cell)) * (1 + (at + 3 * column) % 7)
            else:
                words.update(f"{name}={cell}\n".encode())
    return [str(len(rows)), words.hexdigest()[:12], f"{total:.12g}"]


def tables_of(case, folder):
    if case in ANALYSES:
        patterns, options = ANALYSES[case]
        paths = [path for pattern in patterns for path in sorted(CORPUS.glob(pattern))]
        if not paths:
            paths, design = counting.experiment(folder, 1, proteins=100)
            options = {**options, "design": design}
        done = pemltools.analyse(case.split()[0], paths, **options)
        return {name: done.table(name) for name in done.tables}
    tables = {}
    for name in ("psms", "proteins"):
        pemltools.convert(CORPUS / case, folder / f"{name}.tsv", table=name, skip_damaged=True)
        with (folder / f"{name}.tsv").open(encoding="utf-8", newline="") as file:
            tables[name] = list(csv.DictReader(file, delimiter="\t"))
    return tables


def pinned():
    cases = {}
    for case, table, *values in (line.split("\t") for line in PINNED.read_text(encoding="utf-8").splitlines()):
        cases.setdefault(case, {})[table] = values
    return cases


csv.field_size_limit(10**8)


@pytest.mark.parametrize("case", each(pinned() if CORPUS.is_dir() else ()))
def test_results_are_those_of_the_released_version(case, tmp_path):
    found = {name: fingerprint(rows) for name, rows in tables_of(case, tmp_path).items()}
    expected = pinned()[case]
    assert {name: values[:2] for name, values in found.items()} == {name: own[:2] for name, own in expected.items()}
    tolerance = 1e-7 if case == "quantify by areas" else 1e-8  # fitted peaks differ that much between processors
    for name, (*_, total) in expected.items():
        assert float(found[name][2]) == pytest.approx(float(total), rel=tolerance)


if __name__ == "__main__":
    files = (path for top in ("results", "pride-xml", "studies", "tools") for path in (CORPUS / top).rglob("*"))
    lines = []
    for case in (*sorted(path.relative_to(CORPUS).as_posix() for path in files if path.is_file()), *ANALYSES):
        with TemporaryDirectory() as scratch:
            try:
                tables = tables_of(case, Path(scratch))
            except pemltools.PemlError:
                continue  # it holds no results that we read
        lines += ["\t".join((case, name, *fingerprint(rows))) + "\n" for name, rows in tables.items()]
    PINNED.write_text("".join(lines), encoding="utf-8", newline="\n")
