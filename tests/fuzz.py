"""Fuzzes the parsers with atheris, from our own fixtures. It is not a part of the tests.

    pip install atheris; python tests/fuzz.py FOLDER [SECONDS] [NAME...]

A fault is an exception that is not ours, a hang, or a conversion whose output is not valid. One input for each kind of
fault is kept in FOLDER/faults; what it showed belongs in tests/test_broken_files.py.
"""

import os
import shutil
import subprocess
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

FIXTURES = Path(__file__).parents[1] / "fixtures"
DEMO = FIXTURES / "demo"
TYPED = {
    "a.pmf": "842.51 100\n1045.56 220.5\n2211.1 80\n",
    "a.sqt": "H\tSQTGenerator\tSEQUEST\nH\tStaticMod\tC=160.031\nH\tDiffMod\tM*=+15.995\n"
    "S\t4\t4\t2\t1\thost\t1129.46\t900.0\t0.0\t50\nM\t1\t1\t1129.46\t0.0\t3.1\t500.0\t10\t16\tR.TCPEM*NYAK.G\tU\nL\tSIM001\n",
    "a.2.2.2.out": "a.2.2.2.out\nSEQUEST v.27\n (M+H)+ mass = 1106.5838 ~ 1.5000 (+2), fragment tol = 0.0, MONO/MONO\n"
    " (M* +15.9949) C=160.0307 Enzyme:Trypsin (2)\n\n"
    "  #   Rank/Sp    (M+H)+   deltCn   XCorr    Sp    Ions  Reference  Peptide\n"
    " ---  -------  ---------  ------  ------   ----   ----  ---------  -------\n"
    "  1.   1 /  1  1106.5841  0.0000  3.1000  500.0  12/18  SIM001     K.ELVISGAFDR.T\n",
}


def seeds(folder):
    import pemltools

    folder.mkdir(parents=True, exist_ok=True)
    own = ("*.xml", "*.mzData", "*.peml", "*.toml", "results/*", "gel/*.*", "gel/results/*", "demo/run.[mp][ge]*")
    for path in (path for pattern in own for path in FIXTURES.glob(pattern)):
        (folder / path.name).write_bytes(path.read_bytes())
    for name in ("a.mzML", "a.mzXML", "a.pkl", "a.ms2"):
        pemltools.convert(DEMO / "run.mzML", folder / name, scans="1-2", force=True)
    for name in ("a.mzid", "a.mzTab", "a.pride.xml"):
        pemltools.convert(DEMO / "run.pep.xml", folder / name, spectra=DEMO / "run.mgf", force=True)
    pemltools.convert(DEMO / "run.mgf", folder / "a.dta", force=True)
    pemltools.convert(FIXTURES / "every-class.peml", folder / "a.sdrf.tsv", force=True)
    for name, text in TYPED.items():
        (folder / name).write_text(text)
    return sorted(path.name for path in folder.iterdir())


def exercise(path):
    import pemltools
    from pemltools.formats.base.detection import detect
    from pemltools.io.source import Source
    from pemltools.validation.engine.collector import Collector
    from pemltools.workflows.submission.manifest import Manifest

    out = None
    with suppress(pemltools.PemlError):
        if path.suffix == ".toml":
            for own in DEMO.iterdir():
                (path.parent / own.name).touch()
            shutil.copy(path, path.with_name("submission.toml"))
            Manifest(path.parent, Collector(frozenset(), True))
        elif path.name in ("picker-log.xml", "spots.csv"):
            pemltools.new_experiment(made := path.with_name("out.peml"), path, force=True)
            out = made
        elif path.suffix == ".fasta":
            pemltools.convert(DEMO / "run.pep.xml", path.with_name("out.tsv"), fasta=path, force=True)
        else:
            pemltools.validate(path)
            format = detect(Source(path)).format
            made = path.with_name("out.mzid" if format.results else "out.mzML" if format.spectra else "out.peml")
            pemltools.convert(path, made, force=True)
            out = made
    # Other layers may rightly find that the source's own values do not agree.
    errors = (
        [f for f in pemltools.validate(out).findings if f.level == "error" and f.layer in ("xml", "schema")]
        if out
        else []
    )
    assert not errors, errors[0]


def fuzz(folder, name, seconds):
    import atheris

    with atheris.instrument_imports(["pemltools"]):
        import pemltools  # noqa: F401

        (work := folder / "work" / name / "corpus").mkdir(parents=True, exist_ok=True)
        shutil.copy(folder / "seeds" / name, work)
        exercise(path := Path(shutil.copy(work / name, work.parent)))

    def one(data):
        path.write_bytes(data)
        try:
            exercise(path)
        except Exception as error:
            last = traceback.extract_tb(error.__traceback__)[-1]
            kind = (
                error.args[0].code
                if isinstance(error, AssertionError) and error.args
                else f"{Path(last.filename).stem}-{last.lineno}"
            )
            (folder / "faults" / f"{kind}-{name}").write_bytes(data)

    limits = [
        f"-max_total_time={seconds}",
        "-timeout=20",
        "-rss_limit_mb=1500",
        f"-artifact_prefix={folder}/faults/{name}-",
    ]
    atheris.Setup([name, str(work), *limits], one)
    atheris.Fuzz()


def main():
    if sys.argv[1] == "--one":
        return fuzz(Path(sys.argv[2]), sys.argv[3], sys.argv[4])
    folder, seconds = Path(sys.argv[1]).absolute(), "".join(sys.argv[2:3]) or "120"
    (folder / "faults").mkdir(parents=True, exist_ok=True)

    def run(name):
        done = subprocess.run(
            [sys.executable, __file__, "--one", folder, name, seconds], capture_output=True, check=False
        )
        print(name, done.stderr.decode(errors="replace").splitlines()[-1], flush=True)

    every = seeds(folder / "seeds")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(run, sys.argv[3:] or every))


if __name__ == "__main__":
    main()
