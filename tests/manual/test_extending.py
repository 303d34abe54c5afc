"""The architecture's walk-throughs work, and what it names exists."""

import dataclasses
import re
import subprocess
import sys

from pemltools.formats.base.engine_tables.description import TableDescription
from pemltools.formats.base.engine_tables.engine import table_descriptions

from manual import examples
from support import MZML, ROOT, edited

ARCHITECTURE = ROOT / "docs/architecture.md"
EXTENDED = """
import sys, pemltools, pemltools.formats.engines, pemltools.validation.mzml
pemltools.formats.engines.__path__.append("engines")
pemltools.validation.mzml.__path__.append("rules")
found = pemltools.tables("search.txt")
print(found["psms"].select(["peptidoform", "scan", "proteins", "engine"]).to_pylist(), found.warnings)
print([finding.code for finding in pemltools.validate("edited.mzML").findings])
"""


def blocks(language):
    return [block.text for block in examples.blocks(ARCHITECTURE, language)]


def test_the_engine_and_the_rule_of_the_walk_throughs_need_no_other_file(tmp_path):
    package, dialect, rule = blocks("python")
    files = {"engines/acme/__init__.py": package, "engines/acme/dialect.py": dialect, "rules/samples.py": rule}
    files |= {"engines/acme/acme.toml": blocks("toml")[0], "search.txt": blocks("tsv")[0]}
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
    text = "".join(page.read_text(encoding="utf-8") for page in (ARCHITECTURE, ROOT / "CONTRIBUTING.md"))
    paths = re.findall(r"`((?:[\w.]+/)+(?:\w+\.(?:py|md)|run|sweep)?)`", text)
    made_up = ("site/", "acme/", "mzml/samples.py", "tests/engines/")
    missing = [path for path in paths if not ((ROOT / path).exists() or (ROOT / "src/pemltools" / path).exists())]
    assert (len(paths) > 60, [path for path in missing if not path.startswith(made_up)]) == (True, [])


def test_the_architecture_has_each_key_and_field_of_the_engines_files():
    documented = set(re.findall(r"`(\w+)`", ARCHITECTURE.read_text(encoding="utf-8").partition("### The keys")[2]))
    keys = {field.name for field in dataclasses.fields(TableDescription)} - {"name"}
    keys.update(field for table in table_descriptions().values() for field in table.columns)
    assert {key for key in keys - documented if not key.startswith("link_")} == set()
