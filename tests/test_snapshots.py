"""Notices a change in what a job gives on real files. That the values are right is for the other tests to show.

Run this file to write tests/snapshots anew, and say in the commit why each changed line is now right.
"""

import math
import re
import textwrap
from contextlib import suppress
from pathlib import Path

import pytest

import pemltools

from support import SHARED, shared

pytestmark = pytest.mark.thorough

SNAPSHOTS = Path(__file__).with_name("snapshots")
CORPUS = SHARED / "corpus"
COMET, TANDEM, RUNS = (f"studies/bsa/BSA?.{kind}.gz" for kind in ("comet.pep.xml", "t.xml", "mzML"))
CRUX = "studies/crux/search.[td]*.txt"
DECIMAL = re.compile(r"(?<= )-?\d+\.\d*(?:e[+-]\d+)?(?=;|$)")
CASES = {
    "tables-of-mascot": (["results/mascot-dat/F001281.dat"], {}),
    "tables-of-mzidentml": (["results/mzidentml-1.1/55merge_tandem.mzid"], {}),
    "tables-of-maxquant": (["studies/maxquant-bsa"], {}),
    "tables-of-fragpipe": (["tools/fragpipe/two-experiments"], {}),
    "fdr-of-xtandem": ([TANDEM], {"q": 0.05, "protein_q": 0.3, "only_passing": True}),
    "prophet-of-comet": ([COMET], {}),
    "probcal-of-crux": ([CRUX], {"only_passing": True}),
    "combine-as-spots": ([COMET, TANDEM], {"spots": True, "q": 0.5, "decoy_proteins": 5000}),
    "parsimony-of-mascot": (["results/mascot-dat/F001326.dat"], {"equate_il": True}),
    "compare-of-comet": ([COMET], {"score_limit": 1}),
    "cluster-of-comet": ([COMET], {"q": 0.05, "fasta": CORPUS / "studies/bsa/search.fasta.gz"}),
    "quantify-by-areas": ([COMET], {"q": 0.05, "spectra": sorted(CORPUS.glob(RUNS))}),
}


def shown(value):
    return f"{value:#.5g}" if isinstance(value, float) else textwrap.shorten(str(value), 200)[:45]


def column_line(name, cells):
    """Its first cell, how many it has, and their sum or the number of different ones."""
    filled = [cell for cell in cells if cell not in (None, "") and cell == cell]
    if not filled:
        return None
    with suppress(ValueError):
        filled = [float(cell) if isinstance(cell, str) else cell for cell in filled]
    if all(isinstance(cell, bool) for cell in filled):
        whole = f"{sum(filled):,} true"
    elif all(isinstance(cell, int | float) and float(cell).is_integer() and abs(cell) < 1e6 for cell in filled):
        filled = list(map(int, filled))
        whole = f"sum {sum(filled):,}"
    elif all(isinstance(cell, int | float) for cell in filled):
        whole = f"sum {shown(math.fsum(filled))}"
    else:
        whole = f"{len(set(map(str, filled))):,} different"
    return f"  {name}: first {shown(filled[0])}; {len(filled):,} filled, {whole}"


def snapshot(case):
    patterns, options = CASES[case]
    paths, job = [path for pattern in patterns for path in sorted(CORPUS.glob(pattern))], case.partition("-")[0]
    if job == "tables":
        found = pemltools.tables(paths, **options)
        lines, tables = list(found.notes), {name: table.to_pylist() for name, table in found.items()}
    else:
        done = pemltools.analyse(job, paths, **options)
        lines = [*(f"{name}: {value}" for name, value in done.summary.items()), *done.warnings]
        tables = {name: done.table(name) for name in done.tables}
    for name, rows in tables.items():
        lines += ["", f"{name}: {len(rows):,} rows"]
        lines += filter(None, (column_line(column, [row[column] for row in rows]) for column in (rows or [()])[0]))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("case", CASES)
def test_a_job_gives_what_it_gave(case):
    shared()
    stored = (SNAPSHOTS / f"{case}.txt").read_text(encoding="utf-8")
    for line, expected in zip(snapshot(case).splitlines(), stored.splitlines(), strict=True):
        assert DECIMAL.sub("", line) == DECIMAL.sub("", expected)
        numbers, expected_numbers = (list(map(float, DECIMAL.findall(text))) for text in (line, expected))
        assert numbers == pytest.approx(expected_numbers, rel=2e-4), line  # the last digit differs between processors


if __name__ == "__main__":
    for case in CASES:
        (SNAPSHOTS / f"{case}.txt").write_text(snapshot(case), encoding="utf-8", newline="\n")
