"""Records that skip the parser must come out exactly as if they had not."""

from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from pemltools.core.errors import ReadError, raise_fault
from pemltools.io.node import Event, Layout
from pemltools.io.xml_stream import XmlStream

BULK = Layout(bulk=frozenset({"r"}))
FRAGMENTS = ["a", "1.5", " ", "&amp;", "&quot;", "&lt;", "&#65;", ">", "é", "\n", "\r\n", "\t", "'", "/>", "\\"]
BROKEN = ["<", '"', "&", "&x;", "\x01", "]]>", "</r>", "<!--", "\0"]


def record(value, text, accession="A"):
    return f'\n <r id="{value}">\n  <cvParam accession="{accession}" value="{value}"/><t>{text}</t>\n </r>'


def streamed(data, layout, chunk_size):
    chunks = [data[start : start + chunk_size] for start in range(0, len(data), chunk_size)]
    try:
        return [
            (node.offset, [(part.tag, dict(part.attrs), part.text, part.line) for part in node.walk()])
            for event, node in XmlStream("test", chunks, layout, raise_fault)
            if event is Event.RECORD
        ]
    except ReadError:
        return None


def texts(fragments):
    return st.lists(st.sampled_from(fragments), max_size=3).map("".join)


@given(
    odd=st.lists(
        st.tuples(texts(FRAGMENTS * 4 + BROKEN), texts(FRAGMENTS * 4 + BROKEN), st.sampled_from("AB")), max_size=4
    ),
    usual=st.sampled_from([2, 220]),
    escaped=st.sampled_from(["", "&amp;"]),
    between=st.sampled_from(
        ["", "<!--" + record(0, "x") * 3 + "-->", "<![CDATA[" + record(0, "x") * 3 + "]]>", "<r/>"]
    ),
    chunk_size=st.sampled_from([97, 1000, 1 << 18]),
)
def test_templates_change_nothing(odd, usual, escaped, between, chunk_size):
    plain = "".join(record(f"{number}{escaped}", f"t{number}") for number in range(usual))
    data = f"<d>{plain}{between}{''.join(record(*parts) for parts in odd)}{record(1, 'x') * 8}</d>".encode()
    result = streamed(data, BULK, chunk_size)
    assert result == streamed(data, Layout(), 1 << 18)
    try:
        root = etree.fromstring(data)
    except etree.XMLSyntaxError:
        assert result is None
        return
    expected = [[(part.tag, dict(part.attrib)) for part in child.iter("*")] for child in root.iterchildren("*")]
    assert [[part[:2] for part in parts] for _, parts in result] == expected
    assert all(data.startswith(b"<r", offset) for offset, _ in result)


def test_records_of_one_shape_do_reuse_a_template():
    data = f"<d>{''.join(record(number, 'x') for number in range(1000))}</d>".encode()
    nodes = [node for event, node in XmlStream("test", [data], BULK, raise_fault) if event is Event.RECORD]
    assert len(nodes) == 1000
    assert len(set(map(id, nodes))) < 10
