"""Makes the inputs of the benchmarks, each when it is first needed and in a process of its own.

Real files are unpacked from ../shared. All others are simulated, or repeat real records under new names.
"""

import gzip
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from measuring import PEMLTOOLS, SHARED

ROOT = Path(__file__).resolve().parents[1]
REAL = {
    "BSA1.mzML": "studies/bsa",
    "BSA1.comet.pep.xml": "studies/bsa",
    "DTASelect-filter.mzid": "results/mzidentml-1.2",
    "shewanella_msgfplus.mzid": "tools/others",
}


def made(top: Path, scale: float, name: str) -> Path:
    """It gets its name only when it is whole."""
    path = top / f"scale-{scale:g}" / name
    if not path.exists():
        subprocess.run([sys.executable, __file__, top, str(scale), name], check=True, stdout=subprocess.DEVNULL)
    return path


class Maker:
    def __init__(self, top: Path, scale: float, path: Path) -> None:
        self.top, self.scale, self.path = top, scale, path
        self.other = partial(made, top, scale)

    def scaled(self, count: int) -> int:
        return round(count * self.scale)

    def real(self) -> None:
        with gzip.open(SHARED / "corpus" / REAL[self.path.name] / f"{self.path.name}.gz") as packed:
            self.path.write_bytes(packed.read())

    def big(self) -> None:
        command = [sys.executable, SHARED / "tools/bigfiles.py", self.path.parent, str(self.scale), self.path.name]
        subprocess.run(command, check=True)

    def converted(self, source: str, *options: str) -> None:
        subprocess.run([PEMLTOOLS, "convert", self.other(source), "-o", self.path, *options], check=True)

    def sage_rows(self) -> str:
        return f"read_csv('{self.other('big.sage.tsv')}', delim='\\t', all_varchar=true)"

    def two_engines(self) -> None:
        """Half of big.sage.tsv, and a second engine that agrees with it on four spectra in five."""
        import duckdb

        self.path.mkdir()
        half = f"FROM {self.sage_rows()} WHERE psm_id::INT < {self.scaled(500_000)}"
        duckdb.sql(f"COPY ({half}) TO '{self.path}/results.sage.tsv' (DELIMITER '\\t')")
        later = "'controllerType=0 controllerNumber=1 scan=' || ((psm_id::INT + 5) % 50000 + 1)"
        scan = f"if(psm_id::INT % 5 = 0, {later}, scannr)"
        columns = f"""filename AS run, {scan} AS "spectrum id", peptide AS proforma, charge, proteins,
            round(hyperscore::DOUBLE / 12 + hash(psm_id) % 1000 / 2000, 4) AS "SEQUEST:xcorr" """
        duckdb.sql(f"COPY (SELECT {columns} {half}) TO '{self.path}/second.tsv' (DELIMITER '\\t')")

    def dia_design(self) -> None:
        rows = (f"run{run:03}\t{'treated' if run % 2 else 'control'}\n" for run in range(self.scaled(20)))
        self.path.write_text("file\tcondition\n" + "".join(rows))

    def searched_study(self) -> None:
        """big.sage.tsv, with a peak list of three peaks a spectrum and a stand-in raw file for each run."""
        import duckdb

        self.path.mkdir()
        os.link(self.other("big.sage.tsv"), self.path / "results.sage.tsv")
        spectrum = """'BEGIN IONS\nTITLE=' || scannr
            || '\nPEPMASS=' || round(expmass::DOUBLE / charge::INT + 1.007276, 5)
            || '\nCHARGE=' || charge || '+\n200.1 10\n300.2 20\n400.3 30\nEND IONS\n'"""
        rows = duckdb.execute(f"SELECT filename, {spectrum} FROM {self.sage_rows()}")
        runs = []
        while some := rows.fetchmany(50_000):
            runs.append(run := Path(some[0][0]).stem)
            (self.path / f"{run}.mgf").write_text("".join(text for _, text in some))
            (self.path / f"{run}.lcd").write_bytes(b"\0\1simulated " + run.encode())
        files = [(f"{run}.{suffix}", kind, []) for run in runs for suffix, kind in (("mgf", "peak"), ("lcd", "raw"))]
        _manifest(self.path, [*files, ("results.sage.tsv", "search", [name for name, _, _ in files])], "0.01")

    def many_runs(self) -> None:
        """A real run and its search, and near copies of the run: a submission takes no two that are the same."""
        self.path.mkdir()
        run, search = (Path(shutil.copy(self.other(name), self.path)) for name in ("BSA1.mzML", "BSA1.comet.pep.xml"))
        others = [f"run{number}.mzML" for number in range(1, self.scaled(200))]
        for name in others:
            (self.path / name).write_bytes(run.read_bytes() + f"<!-- simulated: {name} -->\n".encode())
        files = [(name, "raw", []) for name in (run.name, *others)]
        _manifest(self.path, [*files, (search.name, "search", [run.name])], '"none"')

    def phospho(self) -> None:
        """An evidence.txt of MaxQuant with 42,000 phosphopeptides in 24 runs, which a larger scale repeats."""
        if self.scale <= 1:
            sys.path.append(str(ROOT / "fixtures"))
            import make_phospho

            make_phospho.write(self.path, 21_000, self.scaled(12))
            return
        shutil.copytree(made(self.top, 1, "phospho"), self.path)
        evidence = self.path / "enriched/evidence.txt"
        rows = evidence.read_text().partition("\n")[2]
        with evidence.open("a") as file:
            file.writelines(rows.replace("\tphospho_", f"\tcopy{copy}_") for copy in range(1, self.scaled(1)))

    def instrument(self) -> None:
        sys.path.append(str(ROOT / "tests"))
        from instruments import long_thermo, long_timstof

        if self.path.suffix == ".raw":
            long_thermo(self.path, self.scaled(200))
        else:
            long_timstof(self.path, self.scaled(400), self.path.stem == "dda")

    def shared_peptide(self) -> None:
        common, *own = _peptides(self.scaled(5000) + 1)
        _search(self.path, {f"P{number}": [common, peptide] for number, peptide in enumerate(own)})

    def long_protein(self) -> None:
        _search(self.path, {"P1": _peptides(self.scaled(5000))})

    def groups(self) -> None:
        """mzIdentML 1.1, with a group for each protein."""
        _search(self.path.parent / "search", {f"P{n}": [own] for n, own in enumerate(_peptides(self.scaled(5000)))})
        grouped = self.path.with_name("grouped.mzid")
        subprocess.run([PEMLTOOLS, "parsimony", self.path.parent / "search/psms.tsv", "-o", grouped], check=True)
        subprocess.run([PEMLTOOLS, "convert", grouped, "-o", self.path, "--mzid-version", "1.1"], check=True)

    def blank_lines(self) -> None:
        _search(self.path.parent / "search", {"P1": _peptides(1000)})
        *rows, last = (self.path.parent / "search/psms.tsv").read_text().splitlines(keepends=True)
        self.path.write_text("".join(rows) + "\n" * self.scaled(20 << 20) + last)

    def dta_files(self) -> None:
        self.path.mkdir()
        peaks = "".join(f"{100 + 7.13 * number:.4f} {number % 17 + 1}\n" for number in range(150))
        for number in range(1, self.scaled(500) + 1):
            (self.path / f"run.{number}.{number}.2.dta").write_text(f"1500.7 2\n{peaks}")


def _manifest(study: Path, files: list[tuple[str, str, list[str]]], fdr: str) -> None:
    """Each file has its path, its type and the files that it uses."""
    tables = "".join(f"[[file]]\npath = {path!r}\ntype = {kind!r}\nuses = {uses}\n" for path, kind, uses in files)
    start = Path(__file__).with_name("submission.toml").read_text().replace('fdr = "none"', f"fdr = {fdr}")
    (study / "submission.toml").write_text(start + tables)


def _peptides(count: int) -> list[str]:
    import numpy as np

    return ["".join(row) + "K" for row in np.random.default_rng(1).choice(list("ADEFGHLNQSTVWY"), (count, 11))]


def _search(folder: Path, proteins: dict[str, list[str]]) -> None:
    owners = dict[str, list[str]]()
    for name, peptides in proteins.items():
        for peptide in peptides:
            owners.setdefault(peptide, []).append(name)
    rows = (f"run\tscan={n}\t{own}\t2\t{';'.join(owners[own])}\t3\n" for n, own in enumerate(owners, 1))
    folder.mkdir()
    (folder / "psms.tsv").write_text("run\tspectrum id\tproforma\tcharge\tproteins\tSEQUEST:xcorr\n" + "".join(rows))
    (folder / "db.fasta").write_text("".join(f">{name}\n{''.join(own)}\n" for name, own in proteins.items()))


MAKERS: dict[str, Callable[[Maker], None]] = {
    **dict.fromkeys(REAL, Maker.real),
    **dict.fromkeys(("big.mzML", "big.mgf", "big.pep.xml", "big.mzid", "big.sage.tsv", "big.diann.tsv"), Maker.big),
    **dict.fromkeys(("long.raw", "dia.d", "dda.d"), Maker.instrument),
    "big.mzTab": lambda maker: maker.converted("big.sage.tsv"),
    "valid-1.2.mzid": lambda maker: maker.converted("DTASelect-filter.mzid", "--time-unit", "minute"),
    "two-engines": Maker.two_engines,
    "design.tsv": Maker.dia_design,
    "searched-study": Maker.searched_study,
    "many-runs": Maker.many_runs,
    "phospho": Maker.phospho,
    "shared-peptide": Maker.shared_peptide,
    "long-protein": Maker.long_protein,
    "groups.mzid": Maker.groups,
    "blank-lines.tsv": Maker.blank_lines,
    "dta-files": Maker.dta_files,
}

if __name__ == "__main__":
    top, scale, name = Path(sys.argv[1]).resolve(), float(sys.argv[2]), sys.argv[3]
    drafts = top / f"scale-{scale:g}" / f"making-{name}"
    shutil.rmtree(drafts, ignore_errors=True)
    drafts.mkdir(parents=True)
    MAKERS[name](Maker(top, scale, drafts / name))
    (drafts / name).rename(drafts.with_name(name))
    shutil.rmtree(drafts)
