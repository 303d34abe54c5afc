"""Times inputs of odd shapes, and folders of many small files, at one size and at ten times that.

    python benchmarks/shapes.py FOLDER [TEXT]

All but the BSA searches are simulated. Ten times the size may take twelve times as long, within 2 GB.
"""

import shutil
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from jobs import PEMLTOOLS, SHARED
from run import measure

ROOT = Path(__file__).parents[1]


def _search(folder: Path, proteins: dict[str, list[str]]) -> None:
    owners = dict[str, list[str]]()
    for name, peptides in proteins.items():
        for peptide in peptides:
            owners.setdefault(peptide, []).append(name)
    rows = (f"run\tscan={n}\t{own}\t2\t500.0\t{';'.join(owners[own])}\t3\n" for n, own in enumerate(owners, 1))
    (folder / "psms.tsv").write_text(
        "run\tspectrum id\tproforma\tcharge\tm/z\tproteins\tSEQUEST:xcorr\n" + "".join(rows)
    )
    (folder / "db.fasta").write_text("".join(f">{name}\n{''.join(own)}\n" for name, own in proteins.items()))


def _peptides(count: int) -> list[str]:
    return ["".join(row) + "K" for row in np.random.default_rng(1).choice(list("ADEFGHLNQSTVWY"), (count, 11))]


def shared_peptide(folder: Path, count: int) -> None:
    common, *own = _peptides(count + 1)
    _search(folder, {f"P{number}": [common, peptide] for number, peptide in enumerate(own)})


def long_protein(folder: Path, count: int) -> None:
    _search(folder, {"P1": _peptides(count)})


def runs(folder: Path, count: int) -> None:
    for number in range(count):
        shutil.copy(ROOT / "fixtures/demo/run.mzML", folder / f"{number}.mzML")


def dta_files(folder: Path, count: int) -> None:
    peaks = "".join(f"{100 + 7.13 * number:.4f} {number % 17 + 1}\n" for number in range(150))
    for number in range(1, count + 1):
        (folder / f"run.{number}.{number}.2.dta").write_text(f"1500.7 2\n{peaks}")


CASES: list[tuple[str, Callable[[Path, int], None], int, str]] = [
    ("one peptide in {:,} proteins", shared_peptide, 2000, "parsimony IN/psms.tsv -o OUT.tsv"),
    ("one peptide in {:,} proteins", shared_peptide, 2000, "fdr IN/psms.tsv --score-limit 0 -o OUT.mzid"),
    ("one peptide in {:,} proteins", shared_peptide, 2000, "convert IN/psms.tsv -o OUT.xlsx"),
    ("one peptide in {:,} proteins", shared_peptide, 2000, "render IN/psms.tsv --fasta IN/db.fasta -o OUT.html"),
    ("one protein of {:,} peptides", long_protein, 5000, "render IN/psms.tsv --fasta IN/db.fasta -o OUT.html"),
    ("one protein of {:,} peptides", long_protein, 5000, "parsimony IN/psms.tsv --fasta IN/db.fasta -o OUT.xlsx"),
    ("{:,} runs", runs, 50, "validate IN"),
    ("{:,} runs", runs, 50, "convert IN --to mgf -o OUT/"),
    ("{:,} DTA files", dta_files, 500, "validate IN"),
    ("{:,} DTA files", dta_files, 500, "convert IN -o OUT.mzML"),
]


def timed(words: str, folder: Path) -> tuple[float, float]:
    shutil.rmtree(out := folder.with_name("out"), ignore_errors=True)
    out.mkdir()
    command = [word.replace("IN", str(folder)).replace("OUT", f"{out}/o") for word in words.split()]
    return measure([PEMLTOOLS, *command], (0,))


if __name__ == "__main__":
    top, only = Path(sys.argv[1]), "".join(sys.argv[2:])
    print("| input | command | seconds | at a tenth | times as long | MB |\n|---|---|---|---|---|---|")
    for title, make, count, words in (case for case in CASES if only in f"{case[0]} {case[3]}"):
        times = []
        for size in (count, 10 * count):
            if not (folder := top / f"{make.__name__}-{size}").exists():
                folder.mkdir(parents=True)
                make(folder, size)
            times.append(timed(words, folder))
        (small, _), (large, megabytes) = times
        cells = f"{large:.1f} | {small:.1f} | {large / small:.1f} | {megabytes:.0f}"
        print(f"| {title.format(size)} | `{words.split()[0]}` {Path(words).suffix} | {cells} |", flush=True)
    if only in "cluster":
        searches = " ".join(f"{SHARED}/corpus/studies/bsa/BSA{number}.comet.pep.xml.gz" for number in "123")
        fasta = SHARED / "corpus/studies/bsa/search.fasta.gz"
        seconds, megabytes = measure([PEMLTOOLS, "cluster", *searches.split(), "--fasta", fasta, "--q", "1"], (0,))
        print(f"| the three BSA searches, unfiltered | `cluster` | {seconds:.1f} | | | {megabytes:.0f} |")
