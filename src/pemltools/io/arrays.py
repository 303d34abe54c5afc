"""Binary arrays: base64, compression and number types."""

import binascii
import sys
from typing import Any, NamedTuple

import numpy as np
import pybase64
import zstandard
from isal import isal_zlib
from numpy.typing import NDArray

from pemltools.core import limits
from pemltools.io import numpress

Array = NDArray[Any]

_NUMPRESS = {"linear": numpress.decode_linear, "pic": numpress.decode_pic, "slof": numpress.decode_slof}
_TO_NUMPRESS = {"linear": numpress.encode_linear, "slof": numpress.encode_slof}


class ArrayError(ValueError):
    """The bytes are not what the array's description says. The message completes "The array ..."."""


class ArrayTooLarge(ArrayError):
    pass


class Encoding(NamedTuple):
    dtype: np.dtype[Any]
    compression: str = ""
    """Either "zlib", "zstd" or nothing."""
    packing: str = ""
    """What was done before compression: numpress "linear", "pic" or "slof"; "shuffle"; or nothing."""


def from_base64(text: str) -> bytes:
    try:
        return pybase64.b64decode(text, validate=True)
    except ValueError:
        pass
    try:
        return pybase64.b64decode("".join(text.split()), validate=True)
    except (binascii.Error, ValueError):
        raise ArrayError("is not valid base64 text") from None


def decode(stored: bytes, encoding: Encoding, expected_length: int = 0) -> Array:
    """The numbers in `stored`. `expected_length` only bounds how far it may expand."""
    dtype, compression, packing = encoding
    data = stored
    if compression and stored:
        limit = min(limits.ARRAY_BYTES, max(64 * limits.MIB, 16 * expected_length))
        data = _inflate(stored, limit) if compression == "zlib" else _unzstd(stored, limit)
        if len(data) > limit:
            raise ArrayTooLarge(f"expands to more than {limit // limits.MIB:,} MiB, the limit for its stated length")
    if packing in _NUMPRESS and data:
        try:
            return _NUMPRESS[packing](data)
        except ValueError as error:
            raise ArrayError(f"is not valid numpress data: {error}") from None
    if len(data) % dtype.itemsize:
        raise ArrayError(f"has {len(data):,} bytes, which is not a whole number of {8 * dtype.itemsize}-bit values")
    if packing == "shuffle":
        data = np.frombuffer(data, np.uint8).reshape(dtype.itemsize, -1).T.tobytes()
    return np.frombuffer(data, dtype)


def encode(values: Array, encoding: Encoding, has_long_runs: bool = False) -> bytes:
    """Long runs of equal values shrink to almost nothing with the quickest compression too."""
    dtype, compression, packing = encoding
    data = _TO_NUMPRESS[packing](values) if packing else values.astype(_little_endian(dtype), copy=False).tobytes()
    # At levels 1 and 2, one process in fifty packs the same data into other bytes.
    return isal_zlib.compress(data, 0 if has_long_runs else 3) if compression else data


def _little_endian(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """Unless the type asks for big-endian."""
    return dtype if sys.byteorder == "little" or dtype.byteorder != "=" else dtype.newbyteorder("<")


def to_base64(stored: bytes) -> str:
    return pybase64.b64encode_as_string(stored)


def _inflate(stored: bytes, limit: int) -> bytes:
    inflater = isal_zlib.decompressobj()
    try:
        data = inflater.decompress(stored, limit + 1)
    except isal_zlib.error:  # type: ignore[misc]
        raise ArrayError("is labelled zlib, but its bytes are not valid zlib data") from None
    if not inflater.eof and len(data) <= limit:
        raise ArrayError("is labelled zlib, but its zlib data is cut short")
    return data


def _unzstd(stored: bytes, limit: int) -> bytes:

    data = bytearray()
    try:
        with zstandard.ZstdDecompressor().stream_reader(stored) as reader:
            while len(data) <= limit and (piece := reader.read(1 << 16)):
                data += piece
    except zstandard.ZstdError:
        raise ArrayError("is labelled zstd, but its bytes are not valid zstd data") from None
    return bytes(data)
