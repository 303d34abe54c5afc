"""What is timed, beside what, and the targets.

In a command, <name> is an input of inputs.py, and OUT an empty folder.
"""

from typing import NamedTuple


class Peer(NamedTuple):
    title: str
    command: str
    target: float
    """How many times as fast we mean to be."""
    statuses: tuple[int, ...] = (0,)


class Job(NamedTuple):
    title: str
    command: str
    peer: Peer | None = None
    megabytes: int | None = None
    """The limit on its peak memory."""
    sizes: tuple[float, ...] = (1, 10)
    """The scales at which it runs. Its row is for scale 1, and the last two show how it grows."""
    statuses: tuple[int, ...] = (0,)
    before: str = ""
    """A command that runs first, untimed."""


ONE_SIZE, FROM_A_TENTH = (1,), (0.1, 1)
PROGRAMS = {
    "pyteomics": "import sys, pyteomics.mztab\npyteomics.mztab.MzTab(sys.argv[1]).spectrum_match_table",
    "pandas": "import sys, pandas\npandas.read_csv(sys.argv[1], sep='\\t')",
    "psm_utils": """import sys, psm_utils.io
psm_utils.io.read_file(sys.argv[1], filetype="sage_tsv").calculate_qvalues()""",
    "opentfraw": "import sys, opentfraw\nopentfraw.RawFile(sys.argv[1]).to_mzml(sys.argv[2])",
    "opentimstdf": """import sys, opentimstdf
reader = opentimstdf.Reader(sys.argv[1])
for frame in reader.frames():
    spectrum = reader.decode_spectrum(frame)
    spectrum.mz, spectrum.intensity, spectrum.inv_mobility""",
    "chromium": """import pathlib, shutil, sys
from playwright.sync_api import sync_playwright
assert pathlib.Path(sys.argv[1]).stat().st_size <= 15_000_000
with sync_playwright() as playwright:
    page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
    page.goto(pathlib.Path(sys.argv[1]).as_uri())
    page.locator("table.interactive").last.locator("th button").nth(1).click()""",
}
"""What runs as a Python script."""


def _validate(name: str, peer: Peer, megabytes: int | None = None, sizes: tuple[float, ...] = (1, 10)) -> Job:
    return Job(f"`validate` {name}", f"pemltools validate <{name}>", peer, megabytes, sizes, (0, 1))


def _openms(name: str, target: float) -> Peer:
    return Peer("OpenMS `FileInfo -v`", f"FileInfo -v -in <{name}>", target)


def _xmllint(name: str, version: str, target: float) -> Peer:
    command = f"xmllint --noout --stream --schema SHARED/standards/mzidentml/mzIdentML{version}.xsd <{name}>"
    return Peer("`xmllint`, schema only", command, target, (0, 3))  # 3: the file has errors


def _to_mzml(title: str, name: str, peer: Peer, megabytes: int) -> Job:
    return Job(f"`convert` {title} to mzML", f"pemltools convert <{name}> -o OUT/a.mzML", peer, megabytes)


def _msconvert(name: str, target: float) -> Peer:
    return Peer("`msconvert -z`", f"msconvert <{name}> -z -o OUT", target)


def _frames(name: str) -> Peer:
    return Peer("opentimstdf, only reading", f"opentimstdf <{name}>", 0.4)


def _render(name: str) -> Job:
    peer = Peer("our `validate`", f"pemltools validate <{name}>", 0.4)
    return Job(f"`render` {name}", f"pemltools render <{name}> -o OUT/a.html", peer, 1000)


_SHEWANELLA, _DTASELECT = "shewanella_msgfplus.mzid", "DTASelect-filter.mzid"
_QUANTIFY = "pemltools quantify <phospho>/enriched -o OUT/a.tsv --level"
_BUILD = "pemltools submit build <many-runs> -o OUT/built"

BESIDE_PEERS = [
    _validate("big.mzML", _openms("big.mzML", 8), 200, (0.5, 1, 10)),
    _validate("big.mzid", _openms("big.mzid", 4), 200, (0.5, 1, 10)),
    _validate(_SHEWANELLA, _xmllint(_SHEWANELLA, "1.1.0", 3), sizes=ONE_SIZE),
    _validate(_DTASELECT, _xmllint(_DTASELECT, "1.2.0", 2), sizes=ONE_SIZE),
    _validate("big.mzTab", Peer("pyteomics, only reading", "pyteomics <big.mzTab>", 8), 1000),
    _to_mzml("big.mgf", "big.mgf", _msconvert("big.mgf", 2.5), 200),
    _to_mzml("big.mzML", "big.mzML", _msconvert("big.mzML", 3), 200),
    _to_mzml("114,800 Thermo scans", "long.raw", Peer("opentfraw", "opentfraw <long.raw> OUT/b.mzML", 1.2), 300),
    _to_mzml("2,000 diaPASEF frames", "dia.d", _frames("dia.d"), 300),
    _to_mzml("2,000 ddaPASEF frames", "dda.d", _frames("dda.d"), 300)._replace(sizes=FROM_A_TENTH),
    Job(
        "`convert` big.pep.xml to mzIdentML",
        "pemltools convert <big.pep.xml> -o OUT/a.mzid",
        Peer("`idconvert`", "idconvert <big.pep.xml> -o OUT", 1),
        500,
    ),
    Job(
        "`convert` big.diann.tsv to mzTab",
        "pemltools convert <big.diann.tsv> -o OUT/a.mzTab",
        Peer("pandas, only reading", "pandas <big.diann.tsv>", 0.5),
        1000,
    ),
    Job(
        "`fdr` of big.sage.tsv to Parquet",
        "pemltools fdr <big.sage.tsv> -o OUT/a.parquet",
        Peer("psm_utils", "psm_utils <big.sage.tsv>", 25),
        1000,
    ),
    Job(
        "`quantify` the sites of a million rows",
        f"{_QUANTIFY} site --fasta <phospho>/proteins.fasta",
        Peer("our `quantify` of proteins", f"{_QUANTIFY} protein", 0.5),
        1000,
    ),
    _render("big.mzid"),
    _render("big.mzML"),
    Job(
        "`submit build` again, 200 runs", _BUILD, Peer("its first build", _BUILD, 20), None, FROM_A_TENTH, before=_BUILD
    ),
]

OF_A_MILLION_ROWS = [
    Job("`parsimony`", "pemltools parsimony <big.sage.tsv> --score hyperscore --score-limit 25 -o OUT/a.tsv"),
    Job("`combine`, two engines", "pemltools combine <two-engines> -o OUT/a.parquet"),
    Job("`quantify`", "pemltools quantify <big.diann.tsv> -o OUT/a.tsv"),
    Job("`diffexp`", "pemltools diffexp <big.diann.tsv> --design <design.tsv> -o OUT/a.tsv"),
    Job("`repo import`, SQLite", "pemltools repo import <big.sage.tsv> --repo OUT/repository"),
    Job("`submit build`, complete", "pemltools submit build <searched-study> -o OUT/built"),
]


def _shape(title: str, name: str, command: str, suffix: str) -> Job:
    inputs = f"<{name}>/psms.tsv --fasta <{name}>/db.fasta"
    return Job(f"{title}: `{command.split()[0]}` to {suffix}", f"pemltools {command} {inputs} -o OUT/a.{suffix}")


_SHARED_PEPTIDE = "one peptide in 5,000 proteins", "shared-peptide"
_LONG_PROTEIN = "one protein of 5,000 peptides", "long-protein"
ODD_SHAPES = [
    Job("5,000 protein groups: mzIdentML 1.1 to 1.2", "pemltools convert <groups.mzid> -o OUT/a.mzid"),
    Job("big.mzid: 1.1 to 1.2", "pemltools convert <big.mzid> -o OUT/a.mzid"),
    Job("a real search: 1.2 to 1.2", "pemltools convert <valid-1.2.mzid> -o OUT/a.mzid", sizes=ONE_SIZE),
    _shape(*_SHARED_PEPTIDE, "render", "html"),
    _shape(*_SHARED_PEPTIDE, "parsimony", "html"),
    _shape(*_SHARED_PEPTIDE, "fdr --score-limit 0", "mzid"),
    _shape(*_LONG_PROTEIN, "render", "html"),
    _shape(*_LONG_PROTEIN, "parsimony", "xlsx"),
    Job("20 MiB of blank lines in a table: `convert`", "pemltools convert <blank-lines.tsv> -o OUT/a.mzid"),
    Job("500 DTA files: `convert` to one mzML", "pemltools convert <dta-files> -o OUT/a.mzML"),
]

SHORT_WAITS = [
    Job("`--help`", "pemltools --help", sizes=ONE_SIZE),
    Job("`validate` BSA1.mzML, 14 MB", "pemltools validate <BSA1.mzML>", sizes=ONE_SIZE, statuses=(0, 1)),
    Job("`convert` BSA1.comet.pep.xml, 3 MB", "pemltools convert <BSA1.comet.pep.xml> -o OUT/a.mzid", sizes=ONE_SIZE),
    Job(
        "start Chromium, open the page of big.mzid, and sort its last table",
        "chromium OUT/a.html",
        sizes=ONE_SIZE,
        before="pemltools render <big.mzid> -o OUT/a.html",
    ),
]

TABLES = {
    "Beside other tools": BESIDE_PEERS,
    "Studies of a million rows": OF_A_MILLION_ROWS,
    "Odd shapes": ODD_SHAPES,
    "Short waits": SHORT_WAITS,
}
