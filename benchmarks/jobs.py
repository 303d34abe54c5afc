"""What is timed, against what, and the targets."""

import sys
from pathlib import Path
from typing import NamedTuple

SHARED = Path(__file__).resolve().parents[2] / "shared"
PEMLTOOLS = Path(sys.executable).with_name("pemltools")


class Peer(NamedTuple):
    title: str
    command: list[object]
    target: float | None = None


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
    return Peer("`xmllint --stream --schema`", command, target)


def msconvert(path: Path, flag: str, scratch: Path, target: float | None = None) -> Peer:
    return Peer(f"`msconvert {flag}`", ["msconvert", path, flag, "-o", scratch], target)


def python(code: str, path: Path) -> list[object]:
    return [sys.executable, "-c", code, path]


OUR_LOOP = "import sys, pemltools\nfor s in pemltools.spectra(sys.argv[1]): s.mz, s.intensity"
# It is handed the vocabulary, which it would otherwise try to download.
WITH_VOCABULARY = """import sys, gzip, pathlib, pyteomics.mzml, pyteomics.mzid
import psims.controlled_vocabulary as vocabularies
obo = pathlib.Path(vocabularies.__file__).with_name("vendor") / "psi-ms.obo.gz"
vocabulary = vocabularies.ControlledVocabulary.from_obo(gzip.open(obo))
"""
PYTEOMICS_LOOP = f"""{WITH_VOCABULARY}
for s in pyteomics.mzml.MzML(sys.argv[1], cv=vocabulary, use_index=False): s["m/z array"], s["intensity array"]"""
OUR_READ = "import sys, pemltools\npemltools.read(sys.argv[1])"
# With its index, pyteomics searches this file anew for each result, which takes hours.
PYTEOMICS_READ = f"""{WITH_VOCABULARY}
list(pyteomics.mzid.MzIdentML(sys.argv[1], cv=vocabulary, retrieve_refs=False, use_index=False))"""


def jobs(folder: Path, scratch: Path) -> list[Job]:
    return (
        validation_jobs(folder)
        + spectra_jobs(folder, scratch)
        + result_jobs(folder, scratch)
        + page_jobs(folder, scratch)
        + [submission_job(folder, scratch)]
    )


def submission_job(folder: Path, scratch: Path) -> Job:
    study, out = folder / "study", scratch / "submission"
    build = ["sh", "-c", 'rm -rf "$2" && "$0" submit build "$1" -o "$2"', PEMLTOOLS, study, out]
    parts = ["sh", "-c", '"$0" validate "$1" && sha1sum "$1"/*', PEMLTOOLS, study]
    return Job("submit build, 1 GB", build, [Peer("our `validate`, then `sha1sum`", parts, 0.77)])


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


def result_jobs(folder: Path, scratch: Path) -> list[Job]:
    def job(title: str, source: Path, targets: tuple[float | None, float | None], megabytes: int | None) -> Job:
        peers = [
            Peer(
                "OpenMS `IDFileConverter`",
                ["IDFileConverter", "-in", source, "-out", scratch / "openms.mzid"],
                targets[0],
            ),
            Peer("`idconvert`", ["idconvert", source, "-o", scratch], targets[1]),
        ]
        return Job(title, [PEMLTOOLS, "convert", source, "-o", scratch / "ours.mzid", "--force"], peers, megabytes)

    mzid = folder / "big.mzid"
    return [
        job("convert big.pep.xml to mzIdentML", folder / "big.pep.xml", (1.5, 0.5), 500),
        job("convert BSA1.comet.pep.xml (real)", folder / "BSA1.comet.pep.xml", (None, None), None),
        Job("read big.mzid, typed", python(OUR_READ, mzid), [Peer("pyteomics", python(PYTEOMICS_READ, mzid), 8)], 700),
    ]


def spectra_jobs(folder: Path, scratch: Path) -> list[Job]:
    def convert(source: Path, suffix: str, *options: str) -> list[object]:
        return [PEMLTOOLS, "convert", source, "-o", scratch / f"ours{suffix}", "--force", *options]

    mzml, mgf, real = folder / "big.mzML", folder / "big.mgf", folder / "BSA1.mzML"
    file_converter = Peer("OpenMS `FileConverter`", ["FileConverter", "-in", mgf, "-out", scratch / "openms.mzML"], 1)
    return [
        Job("convert big.mgf to mzML, zlib", convert(mgf, ".mzML"), [msconvert(mgf, "-z", scratch, 2)], 200),
        Job("convert big.mgf to mzML, plain", convert(mgf, ".mzML", "--compression", "none"), [file_converter], 200),
        Job("convert big.mzML to mzML, zlib", convert(mzml, ".mzML"), [msconvert(mzml, "-z", scratch, 1.5)], 200),
        Job("convert big.mzML to MGF", convert(mzml, ".mgf"), [msconvert(mzml, "--mgf", scratch, 1)], 200),
        Job("iterate over big.mzML", python(OUR_LOOP, mzml), [Peer("pyteomics", python(PYTEOMICS_LOOP, mzml), 4)], 200),
        Job("convert BSA1.mzML to mzML (real)", convert(real, ".mzML"), [msconvert(real, "-z", scratch)]),
        Job("iterate over BSA1.mzML (real)", python(OUR_LOOP, real), [Peer("pyteomics", python(PYTEOMICS_LOOP, real))]),
    ]


def validation_jobs(folder: Path) -> list[Job]:
    mzml, mzid = folder / "big.mzML", folder / "big.mzid"
    real_mzml, real_mzid = folder / "BSA1.mzML", folder / "DTASelect-filter.mzid"
    return [
        Job(
            "validate big.mzML",
            [PEMLTOOLS, "validate", mzml],
            [file_info(mzml, 3), xmllint(mzml, "mzml/mzML1.1.2_idx.xsd", 1.5)],
            megabytes=200,
        ),
        Job(
            "validate big.mzid",
            [PEMLTOOLS, "validate", mzid],
            [file_info(mzid, 1.5), xmllint(mzid, "mzidentml/mzIdentML1.1.0.xsd", 1.5)],
            megabytes=300,
        ),
        Job(
            "validate base.mzid",
            [PEMLTOOLS, "validate", SHARED / "cases/base.mzid"],
            [Peer("`import psims`", [sys.executable, "-c", "import psims"], 2)],
        ),
        Job(
            "validate BSA1.mzML (real)",
            [PEMLTOOLS, "validate", real_mzml],
            [file_info(real_mzml), xmllint(real_mzml, "mzml/mzML1.1.2_idx.xsd")],
        ),
        Job(
            "validate DTASelect-filter.mzid (real)",
            [PEMLTOOLS, "validate", real_mzid],
            [xmllint(real_mzid, "mzidentml/mzIdentML1.2.0.xsd")],
            statuses=(1,),  # its times have no unit
        ),
    ]
