"""The commands and the Python examples of the manual run, on files that have the names they use."""

import gzip
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pyarrow import Table, parquet

import pemltools
from pemltools.cli.demo import filled_in

import lcms
import studies
from support import DEMO, FIXTURES, ROOT, cli, cli_process, program, shared
from tool_folders import dia_run, diann_row, maxquant

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    return [line for line in lines if line.startswith(("pemltools", "xsltproc"))]


def test_the_python_examples_run(tmp_path, monkeypatch):
    shutil.copytree(FIXTURES / "gel", tmp_path / "gel")
    monkeypatch.chdir(shutil.copytree(DEMO, tmp_path / "study"))
    exec("\n".join(blocks(ROOT / "docs/python.md", "python")), {})
    assert (tmp_path / "study/annotated.mzid.gz").exists()


def prepare(page, folder):
    shutil.copytree(FIXTURES / "gel" if page.stem == "gel" else DEMO, folder)
    if page.stem in ("identify", "quantify"):
        real = {"comet.pep.xml": "BSA1.comet.pep.xml", "tandem.t.xml": "BSA1.t.xml", "BSA1.mzML": "BSA1.mzML"}
        for name, own in real.items():
            (folder / name).write_bytes(gzip.decompress(shared(f"corpus/studies/bsa/{own}.gz").read_bytes()))
        shutil.copy(FIXTURES / "targets.fasta", folder)
    if page.stem == "quantify":
        lcms.pairs(folder / "silac.mzML", 2, count=20, label=lcms.SILAC, seconds=200)
        studies.ions(folder / "lfq.tsv", "abcd", np.random.default_rng(1).lognormal(10, 1, (30, 4)))
        (folder / "design.tsv").write_text("file\tcondition\na\tcontrol\nb\tcontrol\nc\ttreated\nd\ttreated\n")
    if page.stem == "convert-spectra":
        shutil.copytree(FIXTURES / "gel/peaks", folder / "archive")
        (folder / "run.d").symlink_to(shared("corpus/vendors/bruker/simulated-dda.d"))
        (folder / "lab.toml").write_text(blocks(page, "toml")[0], encoding="utf-8")
    if page.stem in ("README", "convert-spectra"):
        shutil.copy(shared("corpus/vendors/thermo/sample.raw"), folder / "run.raw")
    if page.stem == "convert-results":
        shutil.copy(FIXTURES / "results/fingerprint.dat", folder / "F001234.dat")
        shutil.copy(FIXTURES / "gel/results/G1.t.xml", folder / "other.t.xml")
    if page.stem in ("README", "tools", "quantify"):
        maxquant(folder / "maxquant-folder")
    if page.stem == "tools":
        shutil.copytree(shared("corpus/tools/fragpipe/two-experiments"), folder / "fragpipe-folder")
        parquet.write_table(Table.from_pylist([diann_row("VVTSGAEK", 0.2)]), folder / "report.parquet")
        (folder / "runs").mkdir()
        dia_run(folder / "runs/a.mzML")
    if page.stem == "render":
        shutil.copytree(ROOT / "xslt", folder / "xslt")
        program("xsltproc")
    if page.stem in ("submit", "README", "validate", "render"):
        shutil.copytree(DEMO, folder / "study", ignore=shutil.ignore_patterns("*.mzid"))
        pemltools.convert(DEMO / "search.mzid", folder / "old.xml", to="pride-xml", spectra=DEMO / "run.mgf")


@pytest.mark.thorough
@pytest.mark.skipif(os.name == "nt", reason="needs sh")
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.stem)
def test_the_commands_run(page, tmp_path):
    prepare(page, folder := tmp_path / "work")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for line in commands(page):
        if line.startswith("pemltools") and not re.search(r"[*?|<>$&]| -( |$)", line):
            done = cli(*shlex.split(line, comments=True)[1:], cwd=folder)
        else:
            environment = os.environ | {"PATH": path}
            done = subprocess.run(line, shell=True, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, (line, done.stdout, done.stderr)
        if "submit init" in line:
            manifest = next(folder.rglob("submission.toml"))
            manifest.write_text(filled_in(manifest.read_text(encoding="utf-8")), encoding="utf-8")


def test_each_link_leads_somewhere():
    for page in PAGES:
        for target, heading in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")):
            other = page.parent / target if target else page
            assert other.exists(), (page.name, target)
            if heading:
                titles = re.findall(r"(?m)^#+ (.*)", other.read_text(encoding="utf-8"))
                assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_the_shell_completes_commands_and_options():
    for words, expected in (("pemltools val", "validate"), ("pemltools gel report --comb", "--combined")):
        asked = {"_PEMLTOOLS_COMPLETE": "complete_bash", "COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
        assert cli_process(env=os.environ | asked).stdout.strip() == expected
