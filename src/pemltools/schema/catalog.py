"""Which schema each standard and version has, and where it comes from."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from pemltools.core import resources
from pemltools.core.cache import cached
from pemltools.io.xslt import stylesheet
from pemltools.schema.grammar import Grammar


class _Origin(NamedTuple):
    file: str
    stylesheet: str = ""
    """Derives the schema from `file`, for a version that psims does not carry."""


_ORIGINS = {
    "mzidentml-1.0-upgraded": _Origin("mzIdentML1.1.0.xsd", "schema/mzidentml-1.0-upgraded.xsl"),
    "mzidentml-1.1": _Origin("mzIdentML1.1.0.xsd"),
    "mzidentml-1.1.1": _Origin("mzIdentML1.1.1.xsd"),  # has a namespace of its own, which few files use
    "mzidentml-1.2": _Origin("mzIdentML1.2.0.xsd"),
    "mzidentml-1.3": _Origin("mzIdentML1.2.0.xsd", "schema/mzidentml-1.3.xsl"),
    "mzml-1.1.0": _Origin("mzML1.1.2_idx.xsd"),
    "mzml-1.1.1": _Origin("mzML1.1.2_idx.xsd", "schema/mzml-1.1.1.xsl"),
    "mzdata-1.05": _Origin("schemas/mzdata-1.05.xsd"),
    "mzquantml-1.0": _Origin("schemas/mzquantml-1.0.xsd"),
    "mzxml": _Origin("schemas/mzxml.xsd"),
    "pepxml": _Origin("schemas/pepxml.xsd"),
    "peml": _Origin("schemas/peml.xsd"),
    "pride-2.1": _Origin("schemas/pride-2.1.xsd", "schema/pride-2.1.xsl"),
}


@cache
def grammar(name: str) -> Grammar:
    origin = _ORIGINS[name]
    path = resources.data_file(origin.file) if "/" in origin.file else resources.official_schema(origin.file)
    inputs = [path, *sorted(Path(__file__).parent.glob("*.py"))]
    inputs += resources.data_file("schemas").glob("*.xsd")  # they may be included
    if origin.stylesheet:
        inputs.append(resources.data_file(f"xslt/{origin.stylesheet}"))
    return cached(name, inputs, lambda: _derive(path, origin.stylesheet))


@cache
def users_grammar(path: Path) -> Grammar:

    from pemltools.schema.compiler import compile_schema

    return compile_schema(path.resolve(), path)


def _derive(path: Path, stylesheet_name: str) -> Grammar:

    from pemltools.schema.compiler import compile_schema

    schema = etree.parse(path)
    for include in schema.findall("{*}include"):
        schema.getroot().remove(include)
        schema.getroot().extend(etree.parse(path.with_name(include.attrib["schemaLocation"])).getroot())
    derived = stylesheet(stylesheet_name)(schema) if stylesheet_name else schema
    return compile_schema(etree.tostring(derived, encoding="unicode"), path)
