"""Runs the stylesheets of pages: ours, and a user's, which can reach no file and no network."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from lxml import etree

from pemltools.core import progress, resources
from pemltools.core.errors import UsageError
from pemltools.io.source import single_source
from pemltools.reports.pages import packed_rows
from pemltools.reports.pages.parts import Element

_OURS = "pemltools:"


class _OnlyOurs(etree.Resolver):
    """Serves the stylesheets of xslt/html, with their scripts and styles put in, and nothing else."""

    def __init__(self) -> None:
        super().__init__()
        self.refused = ""

    def resolve(self, url: str, public_id: str | None, context: Any) -> Any:  # type: ignore[override]
        name = url.removeprefix(_OURS).lstrip("/")
        if url.startswith(_OURS) and name in _names():
            return self.resolve_string(_expanded(name), context, base_url=f"{_OURS}/{name}")
        self.refused = url
        return self.resolve_string("", context)


@cache
def _names() -> frozenset[str]:
    return frozenset(path.name for path in resources.data_file("xslt/html").glob("*.xsl"))


@cache
def _expanded(name: str) -> bytes:
    parser = etree.XMLParser(resolve_entities=True, strip_cdata=True)
    return etree.tostring(etree.parse(resources.data_file(f"xslt/html/{name}"), parser).getroot())


def _compile(text: bytes, base_url: str, resolver: _OnlyOurs) -> etree.XSLT:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)
    parser.resolvers.add(resolver)
    return etree.XSLT(
        etree.fromstring(text, parser, base_url=base_url), access_control=etree.XSLTAccessControl.DENY_ALL
    )


def _run(stylesheet: etree.XSLT, tree: Element, params: Mapping[str, object]) -> bytes:
    quoted: dict[str, Any] = {name: etree.XSLT.strparam(str(value)) for name, value in params.items()}
    return bytes(stylesheet(tree, **quoted))  # type: ignore[call-overload,no-any-return]


def page(tree: Element, name: str = "page.xsl", params: Mapping[str, object] | None = None) -> bytes:
    progress.begin("making the page")
    rows = packed_rows.take_out(tree)
    stylesheet = _compile(_expanded(name), f"{_OURS}/{name}", _OnlyOurs())
    return packed_rows.put_back(_run(stylesheet, tree, params or {}), rows)


def users_page(tree: Element, path: Path, params: Mapping[str, object]) -> bytes:
    resolver = _OnlyOurs()
    try:
        return _run(_compile(b"".join(single_source(path).chunks()), "stylesheet", resolver), tree, params)
    except (etree.XSLTError, etree.XMLSyntaxError) as error:
        if resolver.refused or "denied" in str(error) or "rights" in str(error):
            cause = f"The stylesheet tries to open another file or address: {resolver.refused or error}."
            remedy = (
                f"Put everything in one stylesheet. Only those of pemltools can be imported, as in {_OURS}page.xsl."
            )
        else:
            cause = f"The stylesheet fails: {error}."
            remedy = "It must be XSLT 1.0. Try it with xsltproc."
        line = getattr(error, "lineno", None) or next((entry.line for entry in error.error_log if entry.line > 0), None)
        raise UsageError(path, cause, remedy, line) from None
