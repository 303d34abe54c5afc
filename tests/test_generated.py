"""Generated files are committed, and must not go stale. Nor must what the manual says of the formats."""

import re
from collections import Counter
from contextlib import suppress

from pemltools import ReadError
from pemltools.formats.base.detection import detect, sources_in
from pemltools.formats.base.registry import formats
from pemltools.schema.generate import MODEL_FOLDER, generate
from pemltools.validation.engine.rules import catalogue
from pemltools.validation.engine.validators import validator_of

from make_reference import pages
from support import ROOT, shared


def test_classes_are_those_that_the_schemas_give():
    for name, source in generate(shared("standards/mzidentml/mzIdentML1.0.0.xsd")).items():
        assert (MODEL_FOLDER / name).read_text() == source, "run: python -m pemltools.schema.generate"


def test_reference_pages_are_those_that_the_registries_give():
    for name, text in pages().items():
        assert (ROOT / "docs/reference" / name).read_text(encoding="utf-8") == text, (
            "run: python tools/make_reference.py"
        )


def test_the_reference_files_have_the_real_files_that_the_formats_claim():
    found = Counter()
    for source in sources_in([shared("corpus"), shared("experiments")]):
        with suppress(ReadError):
            found[detect(source).format.name] += "simulated" not in str(source)
    needed = {name: 2 if "real files" in own.evidence else "real" in own.evidence for name, own in formats().items()}
    assert [name for name, count in needed.items() if found[name] < count] == []


def test_the_manual_names_the_formats_that_have_checks():
    catalogue()
    guide = (ROOT / "docs/guides/check-files.md").read_text(encoding="utf-8")
    row = re.search(r"\| valid, or not valid \| (.*) \|", guide)[1]
    named = {re.sub(r" 1\.\d$", "", name) for name in re.split(", | and ", row)}
    assert named == {own.title for name, own in formats().items() if own.xml or validator_of(name)}
