"""Generated files are committed, and must not go stale."""

from pemltools.reports.reference import pages
from pemltools.schema.generate import MODEL_FOLDER, generate

from support import ROOT, shared


def test_classes_are_those_that_the_schemas_give():
    for name, source in generate(shared("standards/mzidentml/mzIdentML1.0.0.xsd")).items():
        assert (MODEL_FOLDER / name).read_text() == source, "run: python -m pemltools.schema.generate"


def test_reference_pages_are_those_that_the_registries_give():
    for name, text in pages().items():
        assert (ROOT / "docs" / name).read_text() == text, "run: python -m pemltools.reports.reference docs"
