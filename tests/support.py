"""Paths and helpers that tests share."""

import functools
import gzip
import io
import os
import re
import shutil
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from contextvars import copy_context
from pathlib import Path

import pytest
from lxml import etree

from pemltools.cli import main

ROOT = Path(__file__).resolve().parents[1]
FIXTURES = ROOT / "fixtures"
DEMO = FIXTURES / "demo"
SHARED = ROOT.parent / "shared"
MZID, MZML, MGF, MZDATA = DEMO / "search.mzid", DEMO / "run.mzML", DEMO / "run.mgf", FIXTURES / "two-spectra.mzData"


def shared(relative=""):
    if not SHARED.is_dir():
        pytest.skip("needs the reference files in ../shared")
    return SHARED / relative


def program(name):
    if not shutil.which(name):
        pytest.skip(f"needs the program {name}")
    return name


def each(values):
    """Parameters that come from ../shared. Without it there is one, which skips."""
    values = list(values)
    return values or [pytest.param(None, marks=pytest.mark.skip(reason="needs the reference files in ../shared"))]


# Each takes a minute in a sweep, so only those of the schema and of conversion have them.
LARGE = ("DTASelect-filter.mzid.gz", "shewanella_msgfplus.mzid.gz")


def corpus(pattern, with_large=False):
    """The corpus files whose name, less .gz, ends as the expression says."""
    paths = (path for path in sorted(SHARED.glob("corpus/**/*")) if re.search(rf"(?:{pattern})(?:\.gz)?$", path.name))
    return each(
        pytest.param(path, id=f"{path.parent.name}/{path.name}")
        for path in paths
        if with_large or path.name not in LARGE
    )


def few_of(params):
    """CI takes the smallest file of each folder, and leaves the others to .ci/sweep. A path is the last value."""
    if params[0].values[-1] is None:
        return params
    by_size = sorted(params, key=lambda param: -param.values[-1].stat().st_size)
    kept = {param.values[-1].parent: param for param in by_size}.values()
    return [
        param if param in kept else pytest.param(*param.values, id=param.id, marks=pytest.mark.sweep)
        for param in params
    ]


def some_of(values, *kept):
    """CI takes those that are `kept`, and leaves the others to .ci/sweep."""
    assert set(kept) <= set(values)
    return [value if value in kept else pytest.param(value, marks=pytest.mark.sweep) for value in values]


def content(path):
    data = Path(path).read_bytes()
    return gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data


def official_schema(data):
    head = data[:4000].decode("latin-1")
    if found := re.search(r"mzIdentML/(1\.\d)", head):
        return shared(f"standards/mzidentml/mzIdentML{found[1]}.0.xsd")
    if "<ExperimentCollection" in head:
        return shared("standards/pride-xml/pride-2.1.xsd")
    if "<MzQuantML" in head:
        return shared("standards/mzquantml/mzQuantML_1_0_0.xsd")
    if "<mzData" in head:
        return shared("standards/mzdata/mzdata-1.05.xsd")
    return shared("standards/mzml/mzML1.1.2_idx.xsd")


def mzxml_schema():
    """The official one is for msRun, and its keys refer to one another out of scope, so they are taken out."""
    names = ("mzXML_3.2", "general_types_1.0", "separation_technique_1.0")
    texts = [shared(f"standards/mzxml/{name}.xsd").read_text() for name in names]
    # The included files are for 3.1, so their content is put in place.
    bodies = [re.search(r"(?s)<xs:schema[^>]*>(.*)</xs:schema>", text)[1] for text in texts]
    whole = texts[0].replace(bodies[0], "".join(bodies)).replace('type="sep', 'type="cff:sep')
    etree.strip_elements(schema := etree.fromstring(whole.encode()), "{*}key", "{*}keyref", "{*}include")
    return etree.XMLSchema(schema)


def xmllint_errors(data):
    command = [program("xmllint"), "--huge", "--noout", "--schema", official_schema(data), "-"]
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    errors = [line for line in done.stderr.decode(errors="replace").splitlines() if " error " in line]
    assert bool(errors) == bool(done.returncode), done.stderr
    return errors


def edited(folder, original, *edits, keep_index=False):
    """Copy a fixture with each (old, new) applied once, beside the demo's peak lists. `old` may be a pattern."""
    text = original.read_text(encoding="utf-8")
    if original == MZML and not keep_index:
        text = '<?xml version="1.0" encoding="UTF-8"?>\n' + text[text.index("<mzML") : text.index("<indexList")]
    for old, new in edits:
        changed = old.sub(new, text, count=1) if isinstance(old, re.Pattern) else text.replace(old, new, 1)
        assert changed != text, f"{old} is not in {original.name}"
        text = changed
    for peak_list in (MGF, MZML):
        shutil.copy(peak_list, folder)
    path = folder / f"edited{original.suffix}"
    path.write_bytes(text.encode("utf-8", "surrogateescape"))
    return path


def whole(tag):
    """A pattern for the first element with this tag."""
    return re.compile(rf"<{tag}\b(?:[^>]*/>|.*?</{tag}>)", re.DOTALL)


def term(accession, name, value=None, more=""):
    valued = "" if value is None else f' value="{value}"'
    return f'<cvParam cvRef="{accession.split(":")[0]}" accession="{accession}" name="{name}"{valued}{more}/>'


def codes(report):
    return sorted(finding.code for finding in report.findings)


def cli(*arguments, cwd="."):
    """Run a command in this process, which spares it the imports."""
    words = list(map(str, arguments))
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", "backslashreplace", write_through=True) for _ in range(2))
    with chdir(cwd), redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ending:
        copy_context().run(main.run, words)
    return subprocess.CompletedProcess(
        words, ending.value.code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode()
    )


def cli_process(*arguments, **options):
    """For what needs a process of its own: its environment, limits, streams or helpers."""
    command = [sys.executable, "-m", "pemltools", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)
    assert "Traceback" not in done.stderr
    return done


os.environ["PYTHONIOENCODING"] = "utf-8"


@functools.cache
def offline_psi_ms():
    """For pyteomics, which would otherwise try to download the vocabulary."""
    from psims.controlled_vocabulary import ControlledVocabulary

    from pemltools.core import resources

    with gzip.open(resources.official_vocabulary("psi-ms.obo.gz")) as file:
        return ControlledVocabulary.from_obo(file)
