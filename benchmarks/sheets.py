"""Times the checks of mzTab and SDRF beside their peers, and prints their table of docs/performance.md.

    python benchmarks/sheets.py FOLDER

The mzTab is made of the simulated million matches of ../shared/tools/bigfiles.py. The SDRF is a real one whose rows
are repeated under new names.
"""

import subprocess
import sys
from pathlib import Path

from jobs import PEMLTOOLS, SHARED, Job, Peer, python
from run import run
from tables import made

PYTEOMICS = "import sys, pyteomics.mztab\npyteomics.mztab.MzTab(sys.argv[1]).spectrum_match_table"
ROWS = 50_000


def big_mztab(folder: Path) -> Path:
    if not (path := folder / "big.mzTab").exists():
        subprocess.run([PEMLTOOLS, "convert", made(folder, 1, "big.sage.tsv"), "-o", path], check=True)
    return path


def big_sdrf(folder: Path) -> Path:
    header, *rows = (line.split("\t") for line in (SHARED / "corpus/sdrf/PXD001474.sdrf.tsv").read_text().splitlines())
    own = [header.index(name) for name in ("source name", "assay name", "comment[data file]")]
    with (path := folder / "sheet" / "big.sdrf.tsv").open("w") as file:
        print(*header, sep="\t", file=file)
        for number in range(ROWS):
            copy, at = divmod(number, len(rows))
            print(*(f"{copy}_{cell}" if n in own else cell for n, cell in enumerate(rows[at])), sep="\t", file=file)
    return path


def main() -> None:
    (folder := Path(sys.argv[1])).joinpath("sheet").mkdir(parents=True, exist_ok=True)
    mztab, sdrf = big_mztab(folder), big_sdrf(folder)
    reading = Peer("pyteomics, only reading", python(PYTEOMICS, mztab), 1)
    parse_sdrf = [PEMLTOOLS.with_name("parse_sdrf"), "validate-sdrf", "--sdrf_file", sdrf, "--skip-ontology"]
    pipelines = Peer("sdrf-pipelines, without ontologies", parse_sdrf, 10)
    print("| job | our seconds | peer | its seconds | times as fast (target) | our MB (limit) |\n" + "|---" * 6 + "|")
    run(Job("validate mzTab, 1 million matches", [PEMLTOOLS, "validate", mztab], [reading], 300), 3, 1)
    run(Job("validate SDRF, 50,000 rows", [PEMLTOOLS, "validate", sdrf], [pipelines]), 3, 1)


if __name__ == "__main__":
    main()
