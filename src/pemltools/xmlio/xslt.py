"""Runs stylesheets without access to files or the network, and keeps track of source lines through them."""

from collections.abc import Sequence
from functools import cache

from lxml import etree

from pemltools import resources
from pemltools.xmlio.node import PARAM_TAGS, Event, Layout, Node
from pemltools.xmlio.stream import Events

_LINE = "{urn:pemltools:source}line"


@cache
def stylesheet(name: str) -> etree.XSLT:
    """One of ours, by its path under xslt/."""
    return etree.XSLT(etree.parse(resources.own(f"xslt/{name}")), access_control=etree.XSLTAccessControl.DENY_ALL)


def to_tree(events: Events) -> etree._Element:
    """The whole document, with each element's line in an attribute that our stylesheets hand on."""
    open_elements = [etree.Element("document")]
    for event, node in events:
        if event is Event.OPEN:
            open_elements.append(_element(open_elements[-1], node, ()))
        elif event is Event.RECORD:
            _element(open_elements[-1], node, node.children)
        else:
            open_elements.pop().text = node.text or None
    return open_elements[0][0]


def _element(parent: etree._Element, node: Node, children: Sequence[Node]) -> etree._Element:
    attrs = {("{" + name.replace(" ", "}") if " " in name else name): value for name, value in node.attrs.items()}
    element = etree.SubElement(parent, f"{{{node.namespace}}}{node.tag}", {**attrs, _LINE: str(node.line)})
    element.text = node.text or None
    for child in children:
        _element(element, child, child.children)
    return element


def from_tree(element: etree._Element, layout: Layout, line: int = 1) -> Events:
    """Stream a tree as if it were being read from the file that `to_tree` saw."""
    container = _node(element, line)
    yield Event.OPEN, container
    for child in element.iterchildren(etree.Element):
        if etree.QName(child).localname in layout.containers:
            yield from from_tree(child, layout, container.line)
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
