"""The terms with which mzML describes a binary array."""

from collections.abc import Collection

import numpy as np

from pemltools.io.arrays import ArrayError, Encoding
from pemltools.vocab import cv

NUMBER_TYPES = {
    cv.INTEGER_32_BIT: "<i4",
    cv.FLOAT_16_BIT: "<f2",
    cv.FLOAT_32_BIT: "<f4",
    cv.INTEGER_64_BIT: "<i8",
    cv.FLOAT_64_BIT: "<f8",
}
# Each term's compression and packing.
COMPRESSIONS = {
    cv.NO_COMPRESSION: ("", ""),
    cv.ZLIB_COMPRESSION: ("zlib", ""),
    cv.NUMPRESS_LINEAR: ("", "linear"),
    cv.NUMPRESS_INTEGER: ("", "pic"),
    cv.NUMPRESS_LOGGED: ("", "slof"),
    cv.NUMPRESS_LINEAR_ZLIB: ("zlib", "linear"),
    cv.NUMPRESS_INTEGER_ZLIB: ("zlib", "pic"),
    cv.NUMPRESS_LOGGED_ZLIB: ("zlib", "slof"),
    cv.TRUNCATION_AND_ZLIB_COMPRESSION: ("zlib", ""),  # truncated numbers read like any others
    cv.ZSTD_COMPRESSION: ("zstd", ""),
    cv.BYTE_SHUFFLED_ZSTD_COMPRESSION: ("zstd", "shuffle"),
    cv.NUMPRESS_LINEAR_ZSTD: ("zstd", "linear"),
    cv.NUMPRESS_INTEGER_ZSTD: ("zstd", "pic"),
    cv.NUMPRESS_LOGGED_ZSTD: ("zstd", "slof"),
}


ENCODING_TERMS = frozenset({*NUMBER_TYPES, *COMPRESSIONS, cv.NULL_TERMINATED_ASCII_STRING})


def terms_of(encoding: Encoding) -> tuple[str, str]:
    """The accessions of the number type and of the compression."""
    number_type = next(
        (term for term, name in NUMBER_TYPES.items() if encoding.dtype.str[1:] == name[1:]),
        cv.NULL_TERMINATED_ASCII_STRING,
    )
    return number_type, next(term for term, steps in COMPRESSIONS.items() if steps == encoding[1:])


def encoding_of(accessions: Collection[str], strings: bool = False) -> Encoding | None:
    """None if the terms do not give an encoding that we can decode. Raises ArrayError if they give two.

    With `strings`, an array of null-terminated texts decodes to its bytes.
    """
    types = [NUMBER_TYPES[accession] for accession in accessions if accession in NUMBER_TYPES]
    if strings and cv.NULL_TERMINATED_ASCII_STRING in accessions:
        types.append("S1")
    steps = [COMPRESSIONS[accession] for accession in accessions if accession in COMPRESSIONS]
    # Before there were combined terms, writers gave numpress and zlib as two.
    compressions = {compression for compression, _ in steps if compression}
    packings = {packing for _, packing in steps if packing}
    if len(types) > 1:
        raise ArrayError("is said to have two different number types")
    if len(compressions) > 1 or len(packings) > 1 or (compressions and cv.NO_COMPRESSION in accessions):
        raise ArrayError("is said to have two different compressions")
    if not steps or not (types or packings - {"shuffle"}):
        return None
    return Encoding(np.dtype(types[0] if types else "<f8"), "".join(compressions), "".join(packings))
