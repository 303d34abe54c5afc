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


def file_info(path: Path, target: float | None = None) -> Peer:
    return Peer("OpenMS `FileInfo -v`", ["FileInfo", "-v", "-in", path], target)


def xmllint(path: Path, schema: str, target: float | None = None) -> Peer:
    command = ["xmllint", "--noout", "--stream", "--schema", SHARED / "standards" / schema, path]
    return Peer("`xmllint --stream --schema`", command, target)


def jobs(folder: Path, scratch: Path) -> list[Job]:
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
