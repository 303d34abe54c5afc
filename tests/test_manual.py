"""The commands and the Python examples of the manual run, on files that have the names they use."""

import dataclasses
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
from pemltools.formats.base.engine_tables.description import TableDescription
from pemltools.formats.base.engine_tables.engine import table_descriptions

import lcms
import studies
from support import DEMO, FIXTURES, MZML, ROOT, cli, cli_process, edited, program, shared
from tool_folders import dia_run, diann_row, maxquant

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]

PHOSPHO = FIXTURES / "phospho"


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
    shutil.copytree({"gel": FIXTURES / "gel", "sites": PHOSPHO, "hand-off": PHOSPHO}.get(page.stem, DEMO), folder)
    if page.stem == "hand-off":
        (folder / "enriched.tsv").write_text(re.sub(r"(?m)^proteome.*\n", "", (folder / "design.tsv").read_text()))
    if page.stem == "cross-links":
        (folder / "xifdr.csv").write_bytes(gzip.decompress(shared("experiments/crosslinks/xifdr.csv.gz").read_bytes()))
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
        (folder / "lab.toml").write_text(blocks(page, "toml")[0], encoding="utf-8")
    if page.stem == "vendor-files":
        (folder / "run.d").symlink_to(shared("corpus/vendors/bruker/simulated-dda.d"))
    if page.stem in ("README", "vendor-files"):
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


ARCHITECTURE = ROOT / "docs/architecture.md"
EXTENDED = """
import sys, pemltools, pemltools.formats.engines, pemltools.validation.mzml
pemltools.formats.engines.__path__.append("engines")
pemltools.validation.mzml.__path__.append("rules")
found = pemltools.tables("search.txt")
print(found["psms"].select(["peptidoform", "scan", "proteins", "engine"]).to_pylist(), found.warnings)
print([finding.code for finding in pemltools.validate("edited.mzML").findings])
"""


def test_the_engine_and_the_rule_of_the_walk_throughs_need_no_other_file(tmp_path):
    package, dialect, rule = blocks(ARCHITECTURE, "python")
    files = {"engines/acme/__init__.py": package, "engines/acme/dialect.py": dialect, "rules/samples.py": rule}
    files |= {"engines/acme/acme.toml": blocks(ARCHITECTURE, "toml")[0], "search.txt": blocks(ARCHITECTURE, "tsv")[0]}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    edited(tmp_path, MZML, (' name="Simulated digest"', ""))
    done = subprocess.run([sys.executable, "-c", EXTENDED], cwd=tmp_path, capture_output=True, text=True)
    matches = [
        {"peptidoform": "ELVISGAFDR", "scan": 2, "proteins": ["P1"], "engine": "Acme"},
        {"peptidoform": "AM[Oxidation]PEPTIDEK", "scan": 3, "proteins": ["P1", "P2"], "engine": "Acme"},
    ]
    assert done.stdout.splitlines() == [f"{matches} ()", "['MZML-099']"], done.stderr


def test_the_architecture_names_only_paths_that_exist():
    paths = re.findall(r"`((?:[\w.]+/)+(?:\w+\.(?:py|md)|run|sweep)?)`", ARCHITECTURE.read_text(encoding="utf-8"))
    examples = ("acme/", "mzml/samples.py", "tests/engines/")
    missing = [path for path in paths if not ((ROOT / path).exists() or (ROOT / "src/pemltools" / path).exists())]
    assert (len(paths) > 60, [path for path in missing if not path.startswith(examples)]) == (True, [])


def test_the_architecture_has_each_key_and_field_of_the_engines_files():
    documented = set(re.findall(r"`(\w+)`", ARCHITECTURE.read_text(encoding="utf-8").partition("### The keys")[2]))
    keys = {field.name for field in dataclasses.fields(TableDescription)} - {"name"}
    keys.update(field for table in table_descriptions().values() for field in table.columns)
    assert {key for key in keys - documented if not key.startswith("link_")} == set()
