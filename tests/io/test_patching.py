import io

import pytest

from pemltools.io.xml_patching import Address, patch


class Interrupting(int):
    """Ctrl-C at the moment when a tag's position is compared."""

    def __eq__(self, other):
        raise KeyboardInterrupt


def test_an_interrupt_amid_the_tags_stays_an_interrupt(tmp_path):
    (path := tmp_path / "a.xml").write_bytes(b"<a><b/><c/></a>")
    with pytest.raises(KeyboardInterrupt):
        patch(path, "utf-8", [(Address(0, Interrupting(1)), lambda span: span.remove())], io.BytesIO())
