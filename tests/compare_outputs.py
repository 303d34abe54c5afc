"""Says which outputs and messages differ between two commits, for every file of ../shared and every format.

python tests/compare_outputs.py --save before.json     # on the old commit
python tests/compare_outputs.py --against before.json  # on the new one
"""

import argparse
import hashlib
import json
import multiprocessing
import re
import sys
import traceback
import zipfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pemltools

from support import SHARED

RESULT_OUTPUTS = ("out.mzid", "out.mzTab", "out.pep.xml", "out.tsv", "out.parquet", "out.xlsx", "out.mzq")
SPECTRA_OUTPUTS = ("out.mzML", "out.mzXML", "out.mzData", "out.mgf", "out.ms2", "out.pkl", "out.dta")
EXPERIMENT_OUTPUTS = ("out.peml", "out.sdrf.tsv")
ANALYSES = ("fdr", "parsimony", "quantify")
SLOW_OUTPUTS, LARGE_FILE_BYTES = ("out.xlsx", "out.mzq"), 300_000
TIME_OR_RANDOM_ID = re.compile(rb'\b(?:date|lsid)="[^"]*"')


def inputs():
    """Each file, and each folder of a tool."""
    files = [path for top in ("corpus", "experiments") for path in (SHARED / top).rglob("*") if path.is_file()]
    folders = [path for pattern in ("corpus/tools/*/*", "experiments/*/*") for path in SHARED.glob(pattern)]
    folders.append(SHARED / "corpus/studies/maxquant-bsa")
    files = [path for path in files if path.suffix != ".md"]
    return sorted({*files, *(path for path in folders if path.is_dir())})


def outputs_for(path):
    names = (*RESULT_OUTPUTS, *SPECTRA_OUTPUTS, *EXPERIMENT_OUTPUTS)
    is_large = path.is_dir() or path.stat().st_size > LARGE_FILE_BYTES or path.suffix == ".gz"
    return [name for name in names if not (is_large and name in SLOW_OUTPUTS)]


def digest(path):
    if zipfile.is_zipfile(path):  # a workbook, whose properties have the time
        with zipfile.ZipFile(path) as archive:
            content = b"".join(archive.read(name) for name in archive.namelist() if name.startswith("xl/"))
    else:
        content = TIME_OR_RANDOM_ID.sub(b"", path.read_bytes())
    return hashlib.sha1(content).hexdigest()


def outcome(job, output):
    """What a job wrote and said, as text."""
    try:
        notes = job(output)
    except pemltools.UsageError:
        return "not for this input"
    except pemltools.PemlError as error:
        return f"refused: {error}"
    except Exception:
        return f"CRASH: {traceback.format_exc(-3)}"
    return " | ".join((digest(output), *notes))


def validated(path, output):
    # Without the folder, so that two checkouts can be compared.
    output.write_text(repr(pemltools.validate(path)).replace(str(SHARED), ""), encoding="utf-8")
    return ()


def sweep(path):
    """The outcome of each job on one input, and any crashes."""
    outcomes = {}
    with TemporaryDirectory() as scratch:
        for name in outputs_for(path):
            output = Path(scratch, name)
            outcomes[name] = outcome(lambda to: pemltools.convert(path, to)[0].notes, output)
        outcomes["validate"] = outcome(partial(validated, path), Path(scratch, "findings.txt"))
        outcomes["render"] = outcome(lambda to: pemltools.render(path, to), Path(scratch, "out.html"))
        if Path(scratch, "out.mzTab").exists():
            for name in ANALYSES:
                job = partial(lambda name, to: pemltools.analyse(name, path, to).notes, name)
                outcomes[name] = outcome(job, Path(scratch, f"{name}.tsv"))
    faults = [text for text in outcomes.values() if text.startswith("CRASH")]
    return {job: text.replace(scratch, "").replace(str(SHARED), "") for job, text in outcomes.items()}, faults


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("pattern", nargs="?", default="", help="only the inputs whose path has this pattern")
    parser.add_argument("--save", type=Path, help="write each outcome to this file")
    parser.add_argument("--against", type=Path, help="name each outcome that differs from those in this file")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()

    paths = [path for path in inputs() if re.search(options.pattern, str(path))]
    earlier = json.loads(options.against.read_text()) if options.against else {}
    found, problems = {}, 0
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
        swept = pool.map(sweep, paths)
        for path, (outcomes, faults) in zip(paths, swept, strict=True):
            name = path.relative_to(SHARED).as_posix()
            found[name] = outcomes
            if options.against:
                before = earlier.get(name, {})
                changed = (job for job in before | outcomes if before.get(job) != outcomes.get(job))
                faults += [f"{job}\n  was {before.get(job)}\n  now {outcomes.get(job)}" for job in changed]
            for fault in faults:
                print(f"{name}: {fault}", flush=True)
            problems += len(faults)
    if options.save:
        options.save.write_text(json.dumps(found, indent=1))
    print(f"{len(found)} inputs, {sum(map(len, found.values()))} jobs, {problems} crashes or differences")
    return bool(problems)


if __name__ == "__main__":
    sys.exit(main())
