"""Runs stylesheets without access to files or the network, and keeps track of source lines through them."""

from collections.abc import Sequence
from functools import cache

from lxml import etree

from pemltools.core import resources
from pemltools.core.errors import ReadError
from pemltools.io.node import PARAM_TAGS, Event, Layout, Node
from pemltools.io.xml_stream import Events

_LINE = "{urn:pemltools:source}line"


@cache
def stylesheet(name: str) -> etree.XSLT:
    """One of ours, by its path under xslt/."""
    return etree.XSLT(etree.parse(resources.data_file("xslt") / name), access_control=etree.XSLTAccessControl.DENY_ALL)


def transformed(path: object, events: Events, name: str, layout: Layout) -> Events:
    """The stream of a document after one of our stylesheets, with the lines of the original. Holds it whole."""
    return _from_tree(_apply(path, name, to_tree(events), {}).getroot(), layout)


def transformed_text(path: object, events: Events, name: str, params: dict[str, str]) -> str:
    return str(_apply(path, name, to_tree(events), params))


def transformed_tree(path: object, events: Events, names: Sequence[str]) -> etree._Element:
    """After each of the stylesheets in turn, and without the marks of source lines."""
    tree = to_tree(events)
    for name in names:
        tree = _apply(path, name, tree, {}).getroot()
    etree.strip_attributes(tree, _LINE)
    return tree


def _apply(path: object, name: str, tree: etree._Element, params: dict[str, str]) -> etree._XSLTResultTree:
    try:
        return stylesheet(name)(tree, **{key: etree.XSLT.strparam(value) for key, value in params.items()})  # type: ignore[arg-type]
    except (etree.XSLTApplyError, ValueError) as error:
        cause = f"The stylesheet {name} cannot process the file: {error}."
        raise ReadError(path, cause, "Check its names and namespaces.", kind="malformed") from None


def to_tree(events: Events) -> etree._Element:
    """The whole document, with each element's line in an attribute that our stylesheets hand on."""
    root = _element(None, next(events)[1], ())
    open_elements = [root]
    for event, node in events:
        if event is Event.OPEN:
            open_elements.append(_element(open_elements[-1], node, ()))
        elif event is Event.RECORD:
            _element(open_elements[-1], node, node.children)
        else:
            open_elements.pop().text = node.text or None
    return root


def _element(parent: etree._Element | None, node: Node, children: Sequence[Node]) -> etree._Element:
    attrs = {("{" + name.replace(" ", "}") if " " in name else name): value for name, value in node.attrs.items()}
    tag = f"{{{node.namespace}}}{node.tag}" if node.namespace else node.tag
    attrs[_LINE] = str(node.line)
    element = etree.Element(tag, attrs) if parent is None else etree.SubElement(parent, tag, attrs)
    if node.text:
        element.text = node.text
    for child in children:
        _element(element, child, child.children)
    return element


def _from_tree(element: etree._Element, layout: Layout, line: int = 1) -> Events:
    """Stream a tree as if it were being read from the file that `to_tree` saw."""
    container = _node(element, line)
    yield Event.OPEN, container
    for child in element.iterchildren(etree.Element):
        if etree.QName(child).localname in layout.containers:
            yield from _from_tree(child, layout, container.line)
            continue
        record = _record(child, container.line)
        if record.tag in PARAM_TAGS:
            container.children.append(record)
        yield Event.RECORD, record
    yield Event.CLOSE, container


def _record(element: etree._Element, line: int) -> Node:
    node = _node(element, line)
    node.children = [_record(child, node.line) for child in element.iterchildren(etree.Element)]
    return node


def _node(element: etree._Element, parent_line: int) -> Node:
    name = etree.QName(element)
    attrs = {key.lstrip("{").replace("}", " "): value for key, value in element.items() if key != _LINE}
    node = Node(name.namespace or "", name.localname, attrs, int(element.get(_LINE, parent_line)), -1, [0])
    node.text = (element.text or "").strip() if len(element) else element.text or ""
    return node
