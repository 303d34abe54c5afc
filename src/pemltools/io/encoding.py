"""Where bytes become text. XML is the exception: it declares its own encoding, which `prolog` reads."""

import codecs
from collections.abc import Iterable, Iterator

_ENCODINGS = ["utf_32", "utf_16", "utf_8", "cp1252", "latin_1"]
"""Those that people save, in the order in which they are believed. The first two count only after their mark."""
_LONGEST_WHOLE = 1 << 15


def encoding_of(data: bytes) -> str:
    from charset_normalizer import from_bytes

    end = len(data)
    while end >= _LONGEST_WHOLE and data[end - 1] > 127:  # a long piece may end within a character
        end -= 4
    # No text is too odd: a peak list is no prose, and the library's own favourite misreads a lone µ in UTF-8.
    fitting = from_bytes(data[:end], cp_isolation=_ENCODINGS, threshold=100, preemptive_behaviour=False)
    return min((name for match in fitting for name in match.could_be_from_charset), key=_ENCODINGS.index)


def decoded(chunks: Iterable[bytes]) -> Iterator[str]:
    """The first piece that is not ASCII decides the encoding. Byte order marks are left out."""
    decoder = None
    for chunk in chunks:
        if decoder is None and chunk.isascii():
            yield chunk.decode()
        else:
            decoder = decoder or codecs.getincrementaldecoder(encoding_of(chunk))("replace")
            # Files that were joined end to end have such marks further down too.
            yield decoder.decode(chunk).replace("\ufeff", "")


def as_text(data: bytes) -> str:
    return "".join(decoded([data]))
