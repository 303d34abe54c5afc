"""The terms with which mzML describes a binary array."""

from collections.abc import Collection

import numpy as np

from pemltools.xmlio.arrays import ArrayError, Encoding

MZ, INTENSITY, TIME = "MS:1000514", "MS:1000515", "MS:1000595"

NUMBER_TYPES = {
    "MS:1000519": "<i4",
    "MS:1000520": "<f2",
    "MS:1000521": "<f4",
    "MS:1000522": "<i8",
    "MS:1000523": "<f8",
}
NO_COMPRESSION = "MS:1000576"
# Each term's compression and packing.
COMPRESSIONS = {
    NO_COMPRESSION: ("", ""),
    "MS:1000574": ("zlib", ""),
    "MS:1002312": ("", "linear"),
    "MS:1002313": ("", "pic"),
    "MS:1002314": ("", "slof"),
    "MS:1002746": ("zlib", "linear"),
    "MS:1002747": ("zlib", "pic"),
    "MS:1002748": ("zlib", "slof"),
    "MS:1003088": ("zlib", ""),  # truncated numbers read like any others
    "MS:1003780": ("zstd", ""),
    "MS:1003781": ("zstd", "shuffle"),
    "MS:1003783": ("zstd", "linear"),
    "MS:1003784": ("zstd", "pic"),
    "MS:1003785": ("zstd", "slof"),
}


_STRINGS = "MS:1001479"
ENCODING_TERMS = frozenset({*NUMBER_TYPES, *COMPRESSIONS, _STRINGS})


def terms_of(encoding: Encoding) -> tuple[str, str]:
    """The accessions of the number type and of the compression."""
    number_type = next((term for term, name in NUMBER_TYPES.items() if encoding.dtype.str[1:] == name[1:]), _STRINGS)
    return number_type, next(term for term, steps in COMPRESSIONS.items() if steps == encoding[1:])


def encoding_of(accessions: Collection[str], strings: bool = False) -> Encoding | None:
    """None if the terms do not give an encoding that we can decode. Raises ArrayError if they give two.

    With `strings`, an array of null-terminated texts decodes to its bytes.
    """
    types = [NUMBER_TYPES[accession] for accession in accessions if accession in NUMBER_TYPES]
    types += ["S1"] * (strings and _STRINGS in accessions)
    steps = [COMPRESSIONS[accession] for accession in accessions if accession in COMPRESSIONS]
    # Before there were combined terms, writers gave numpress and zlib as two.
    compressions = {compression for compression, _ in steps if compression}
    packings = {packing for _, packing in steps if packing}
    if len(types) > 1:
        raise ArrayError("is said to have two different number types")
    if len(compressions) > 1 or len(packings) > 1 or (compressions and NO_COMPRESSION in accessions):
        raise ArrayError("is said to have two different compressions")
    if not steps or not (types or packings - {"shuffle"}):
        return None
    return Encoding(np.dtype(types[0] if types else "<f8"), "".join(compressions), "".join(packings))
