"""Times the first and the second build of a submission of 200 runs, and one after a run has changed.

    python benchmarks/rebuild.py FOLDER

The study is simulated: a real run and its search, and near copies of that run. It needs 6 GB of disk.
"""

import gzip
import shutil
import statistics
import sys
from pathlib import Path

from jobs import PEMLTOOLS, SHARED
from run import another_run, measure, write_manifest

RUNS, TARGET = 200, 20
RUN, SEARCH = "BSA1.mzML", "BSA1.comet.pep.xml"


def prepare(study: Path) -> None:
    study.mkdir(parents=True)
    for name in (RUN, SEARCH):
        (study / name).write_bytes(gzip.decompress((SHARED / "corpus/studies/bsa" / f"{name}.gz").read_bytes()))
    others = [f"run{number}.mzML" for number in range(2, RUNS + 1)]
    for name in others:
        another_run(study / RUN, study / name)
    write_manifest(study, [*((name, "raw", []) for name in (RUN, *others)), (SEARCH, "search", [RUN])])


def main(folder: Path) -> None:
    study, out = folder / "study", folder / "submission"
    for path in (study, out):
        shutil.rmtree(path, ignore_errors=True)
    prepare(study)
    build = [PEMLTOOLS, "submit", "build", study, "-o", out]
    first = measure(build, (0,))[0]
    second = statistics.median(measure(build, (0,))[0] for _ in range(3))
    checksums = (out / "checksum.txt").read_text()
    with (study / "run2.mzML").open("a") as file:
        file.write("<!-- changed -->\n")
    changed = measure(build, (0,))[0]
    if (out / "checksum.txt").read_text() == checksums:
        sys.exit("The changed run was not noticed.")
    print(f"| build | seconds | times as fast (target) |\n|---|---|---|\n| the first | {first:.1f} | |")
    print(f"| the second | {second:.2f} | {first / second:.0f} ({TARGET}) |")
    print(f"| after one run has changed | {changed:.1f} | {first / changed:.0f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
