"""Takes a folder through init, one edit and build."""

import json
import re
import shutil
from pathlib import Path

import pemltools

from sdrf_peer import peer_errors
from support import DEMO

ANSWERS = {
    "title": "A simulated study that shows how a submission is built",
    "description": "Nothing was measured: the spectra were computed from made-up proteins.",
    "sample_protocol": "The made-up proteins were digested with trypsin, by a program.",
    "keywords": ["simulated"],
    "name": "Your Name",
    "email": "you@example.org",
    "login": "you@example.org",
    "affiliation": "Your institute",
    "species": "human",
    "tissue": "liver",
    "instrument": "Orbitrap Fusion",
    "data_protocol": "The made-up spectra were searched by no program, and the scores were invented.",
    "enzyme": "Trypsin",
    "fixed": "Carbamidomethyl (C)",
    "variable": "Oxidation (M)",
    "fdr": "none",
}


def fill(folder, **values):
    path = folder / "submission.toml"
    text = path.read_text(encoding="utf-8")
    text = re.sub(r"(?m)^(\w+) = .*# FILL IN.*", lambda line: f"{line[1]} = {json.dumps(ANSWERS[line[1]])}", text)
    for key, value in values.items():
        text, count = re.subn(rf"(?m)^{key} = .*", lambda _, k=key, v=value: f"{k} = {json.dumps(v)}", text, count=1)
        assert count
    path.write_text(text, encoding="utf-8")


def study_of(tmp_path, *names, **values):
    folder = tmp_path / "study"
    folder.mkdir(exist_ok=True)
    for name in names or ("run.mzML", "run.pep.xml", "proteins.fasta"):
        shutil.copy(DEMO / name, folder)
    pemltools.init_submission(folder)
    fill(folder, **values)
    return folder


def errors(submission):
    return [found for report in submission.reports for found in report.findings if found.level == "error"]


def built(folder, **options):
    out = folder.with_name("out")
    assert not (found := errors(pemltools.build_submission(folder, out, **options))), found
    assert not (found := errors(pemltools.check_submission(out))), found
    return out


def rows(out, kind):
    lines = (out / "submission.px").read_text(encoding="utf-8").split("\n")
    return [line.split("\t")[1:] for line in lines if line.startswith(kind)]


def files(out):
    return {Path(row[2]).name: row[1] for row in rows(out, "FME")}


def passes_sdrf_pipelines(out):
    return not peer_errors((out / "sdrf.tsv").read_text(encoding="utf-8"))


def replace_in(path, old, new):
    data = path.read_bytes()
    assert old in data
    path.unlink()  # it may be a link to the input
    path.write_bytes(data.replace(old, new, 1))


def copied(source, folder):
    """Writable, whatever the source is."""
    shutil.copytree(source, folder, copy_function=shutil.copyfile, dirs_exist_ok=True)
    for path in (folder, *folder.rglob("*/")):
        path.chmod(0o755)
    return folder


def initialised(folder, **values):
    pemltools.init_submission(folder, force=True)
    fill(folder, **values)
    return folder


def sheet(out):
    """Its rows, with the cells of each column in a list."""
    header, *lines = (line.split("\t") for line in (out / "sdrf.tsv").read_text(encoding="utf-8").splitlines())
    return [{name: [c for n, c in zip(header, cells, strict=True) if n == name] for name in header} for cells in lines]


def named(out, kind):
    return sorted(name for name, own in files(out).items() if own == kind)


def another_run(source, path):
    """The spectra of `source`, in a file that is no copy of it."""
    path.write_bytes(source.read_bytes() + f"<!-- simulated: {path.name} -->\n".encode())


def stand_in(path):
    """For a raw file of a format that is not read."""
    path.write_text(f"Simulated: it stands for {path.name}.")


def codes(submission):
    return [finding.code for finding in errors(submission)]


def attempt(folder, **options):
    return pemltools.build_submission(folder, folder.with_name("out"), **options)


def metadata(out, key):
    return [value for name, value in rows(out, "MTD") if name == key]
