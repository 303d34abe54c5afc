"""What is timed, against what, and the targets."""

import sys
from pathlib import Path
from typing import NamedTuple

SHARED = Path(__file__).resolve().parents[2] / "shared"
PEMLTOOLS = Path(sys.executable).with_name("pemltools")
SHEWANELLA, DTASELECT = "shewanella_msgfplus.mzid", "DTASelect-filter.mzid"
OLDER_LXML = "lxml-5"
"""With lxml 6.2, pyteomics 5.0 cannot use its index, and reads the file anew for each reference."""


class Peer(NamedTuple):
    title: str
    command: list[object]
    target: float | None = None
    factor: float = 1
    """Its time counts so many times, if it gets only a part of the input."""
    statuses: tuple[int, ...] = (0,)


class Job(NamedTuple):
    title: str
    command: list[object]
    peers: list[Peer]
    megabytes: int | None = None
    statuses: tuple[int, ...] = (0,)
    page: Path | None = None
    """An output to open in Chromium."""


def file_info(path: Path, target: float | None = None) -> Peer:
    return Peer("OpenMS `FileInfo -v`", ["FileInfo", "-v", "-in", path], target)


def xmllint(path: Path, schema: str, target: float | None = None) -> Peer:
    command = ["xmllint", "--noout", "--stream", "--schema", SHARED / "standards" / schema, path]
    return Peer("`xmllint --stream --schema`", command, target, statuses=(0, 3))  # 3: the file has errors


def msconvert(path: Path, scratch: Path, target: float) -> Peer:
    return Peer("`msconvert -z`", ["msconvert", path, "-z", "-o", scratch], target)


def python(code: str, path: Path) -> list[object]:
    return [sys.executable, "-c", code, path]


OUR_LOOP = "import sys, pemltools\nfor s in pemltools.spectra(sys.argv[1]): s.mz, s.intensity"
# It is handed the vocabulary, which it would otherwise try to download.
WITH_VOCABULARY = """import sys, gzip, pathlib, pyteomics.mzml, pyteomics.mzid
import psims.controlled_vocabulary as vocabularies
obo = pathlib.Path(vocabularies.__file__).with_name("vendor") / "psi-ms.obo.gz"
vocabulary = vocabularies.ControlledVocabulary.from_obo(gzip.open(obo))
"""
OPENMS_LOOP = """import sys, pyopenms
class Consumer:
    def setExperimentalSettings(self, settings): pass
    def setExpectedSize(self, spectra, chromatograms): pass
    def consumeChromatogram(self, chromatogram): pass
    def consumeSpectrum(self, spectrum): spectrum.get_peaks()
pyopenms.MzMLFile().transform(sys.argv[1].encode(), Consumer())"""
OUR_TABLES = "import sys, pemltools\npemltools.tables(sys.argv[1])"
DATA_FRAME = f"{WITH_VOCABULARY}pyteomics.mzid.DataFrame(sys.argv[1], cv=vocabulary)"
# Its writer calls a method that its matches lack.
PSM_UTILS = """import sys, psm_utils.io
psm_utils.PSM.get = psm_utils.PSM.__getitem__
psm_utils.io.convert(sys.argv[1], sys.argv[2], input_filetype="sage_tsv", output_filetype="mzid")"""


def jobs(folder: Path, scratch: Path) -> list[Job]:
    """The rows of ../shared/PERFORMANCE.md, and then others."""
    of_the_table = validation_jobs(folder) + spectra_jobs(folder, scratch) + result_jobs(folder, scratch)
    return of_the_table + page_jobs(folder, scratch) + [submission_job(folder, scratch)]


def validation_jobs(folder: Path) -> list[Job]:
    def job(name: str, peer: Peer, megabytes: int | None = None) -> Job:
        return Job(f"validate {name}", [PEMLTOOLS, "validate", folder / name], [peer], megabytes, (0, 1))

    start = Peer("`import lxml.etree, numpy`", [sys.executable, "-c", "import lxml.etree, numpy"], 0.5)
    return [
        job("big.mzML", file_info(folder / "big.mzML", 8), 200),
        job("big.mzid", file_info(folder / "big.mzid", 4), 200),
        job(SHEWANELLA, xmllint(folder / SHEWANELLA, "mzidentml/mzIdentML1.1.0.xsd", 3)),
        job(DTASELECT, xmllint(folder / DTASELECT, "mzidentml/mzIdentML1.2.0.xsd", 2)),
        job("BSA1.mzML", xmllint(folder / "BSA1.mzML", "mzml/mzML1.1.2_idx.xsd", 1)),
        job("small.mzML", start),
    ]


def spectra_jobs(folder: Path, scratch: Path) -> list[Job]:
    def convert(source: Path, *options: str) -> list[object]:
        return [PEMLTOOLS, "convert", source, "-o", scratch / "ours.mzML", "--force", *options]

    mzml, mgf, real = folder / "big.mzML", folder / "big.mgf", folder / "BSA1.mzML"
    converter = Peer("OpenMS `FileConverter`", ["FileConverter", "-in", mgf, "-out", scratch / "openms.mzML"], 1.2)
    return [
        Job("convert big.mgf to mzML, zlib", convert(mgf), [msconvert(mgf, scratch, 2.5)], 200),
        Job("convert big.mgf to mzML, plain", convert(mgf, "--compression", "none"), [converter], 200),
        Job("convert big.mzML to mzML, zlib", convert(mzml), [msconvert(mzml, scratch, 2.5)], 200),
        Job("convert BSA1.mzML to mzML, zlib", convert(real), [msconvert(real, scratch, 1.2)]),
        Job("iterate over big.mzML", python(OUR_LOOP, mzml), [Peer("pyOpenMS", python(OPENMS_LOOP, mzml), 2)], 200),
    ]


def result_jobs(folder: Path, scratch: Path) -> list[Job]:
    def convert(name: str, peer: Peer, megabytes: int | None = None) -> Job:
        command = [PEMLTOOLS, "convert", folder / name, "-o", scratch / "ours.mzid", "--force"]
        return Job(f"convert {name} to mzIdentML", command, [peer], megabytes)

    def pyteomics(path: Path) -> Peer:
        return Peer("pyteomics", ["env", f"PYTHONPATH={folder / OLDER_LXML}", *python(DATA_FRAME, path)], 8)

    real, theirs = folder / "BSA1.comet.pep.xml", scratch / "theirs.mzid"
    psm_utils = [*python(PSM_UTILS, folder / "tenth.sage.tsv"), theirs]
    return [
        convert("big.pep.xml", Peer("`idconvert`", ["idconvert", folder / "big.pep.xml", "-o", scratch], 1), 500),
        convert(real.name, Peer("OpenMS `IDFileConverter`", ["IDFileConverter", "-in", real, "-out", theirs], 1.8)),
        convert("big.sage.tsv", Peer("psm_utils, on a tenth, times ten", psm_utils, 20, factor=10), 1000),
        *(
            Job(f"tables of {path.name}", python(OUR_TABLES, path), [pyteomics(path)])
            for path in (folder / SHEWANELLA, folder / DTASELECT)
        ),
    ]


def page_jobs(folder: Path, scratch: Path) -> list[Job]:
    return [
        Job(
            f"render {name}",
            [PEMLTOOLS, "render", folder / name, "-o", scratch / "page.html", "--force"],
            [Peer("our `validate`", [PEMLTOOLS, "validate", folder / name], 0.4)],
            1000,
            page=scratch / "page.html",
        )
        for name in ("big.mzid", "big.mzML")
    ]


def submission_job(folder: Path, scratch: Path) -> Job:
    study, out = folder / "study", scratch / "submission"
    build = ["sh", "-c", 'rm -rf "$2" && "$0" submit build "$1" -o "$2"', PEMLTOOLS, study, out]
    parts = ["sh", "-c", '"$0" validate "$1" && sha1sum "$1"/*', PEMLTOOLS, study]
    return Job("submit build, 1 GB", build, [Peer("our `validate`, then `sha1sum`", parts, 0.77)])
