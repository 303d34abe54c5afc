"""MS-Numpress, after Teleman et al. (2014), doi:10.1074/mcp.O114.037879.

Written with numpy because a validator must survive damaged input, which ends the process in the C++ library.
"""

import re
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

# An integer is a half-byte that counts its leading 0s (0 to 8) or Fs (9 to 15), then the rest, lowest first.
_INTEGER = re.compile(r"8|[7f].|[6e]..|[5d]...|[4c].{4}|[3b].{5}|[2a].{6}|[19].{7}|0.{8}")
_PLACES = np.arange(8)


def decode_linear(data: bytes) -> NDArray[np.float64]:
    """A scale, two values, then each value's distance from the straight line through the two before it."""
    if len(data) not in (8, 12) and len(data) < 16:
        raise ValueError("its header is incomplete")
    if len(data) == 8:
        return np.empty(0)
    first = np.frombuffer(data[8:16], "<u4").astype(np.int64)
    steps = np.concatenate([np.diff(first), _integers(data[16:]).view(np.int32)]).cumsum()
    return np.asarray(np.concatenate([first[:1], steps]).cumsum() / _scale(data))


def decode_pic(data: bytes) -> NDArray[np.float64]:
    """Counts, rounded to whole numbers."""
    return _integers(data).astype(np.float64)


def decode_slof(data: bytes) -> NDArray[np.float64]:
    """A scale, then log(value + 1) times the scale in 16 bits each."""
    if len(data) < 8 or len(data) % 2:
        raise ValueError("it ends in the middle of a value")
    if len(data) == 8:
        return np.empty(0)
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(np.frombuffer(data, "<u2", offset=8) / _scale(data)) - 1)


def can_encode(values: NDArray[Any]) -> bool:
    return len(values) > 2 and values.dtype.kind == "f" and bool(0 <= values.min() <= values.max() < 1e8)


def encode_linear(values: NDArray[np.float64]) -> bytes:
    """With the largest scale at which the first two values and all distances fit in 31 bits."""
    scale = float((2**31 - 3) // max(values[0], values[1], np.ceil(np.abs(np.diff(values, 2)).max() + 1)))
    whole = np.floor(values * scale + 0.5).astype(np.int64)
    distances = np.diff(whole, 2)
    halves = (distances[:, None] >> (4 * _PLACES)) & 15
    differs = halves != (distances < 0)[:, None] * 15
    stored = np.where(differs.any(axis=1), 8 - differs[:, ::-1].argmax(axis=1), distances < 0)
    heads = np.where((distances < 0) & (stored < 8), 16 - stored, 8 - stored)
    stream = np.column_stack([heads, halves])[np.arange(9) <= stored[:, None]].astype(np.uint8)
    stream = np.append(stream, np.zeros(len(stream) % 2, np.uint8))
    return struct.pack(">d", scale) + whole[:2].astype("<u4").tobytes() + bytes(stream[::2] << 4 | stream[1::2])


def encode_slof(values: NDArray[np.float64]) -> bytes:
    logarithms = np.log(values + 1)
    scale = float(0xFFFF // max(logarithms.max(), 1))
    return struct.pack(">d", scale) + bytes(np.floor(logarithms * scale + 0.5).astype("<u2").tobytes())


def _scale(data: bytes) -> float:
    scale: float = struct.unpack(">d", data[:8])[0]
    if not 1e-30 < scale < 1e30:
        raise ValueError(f"its scale factor is {scale:g}")
    return scale


def _integers(data: bytes) -> NDArray[np.uint32]:
    digits = data.hex()
    lengths = np.fromiter(map(len, _INTEGER.findall(digits)), np.int64)
    packed = np.frombuffer(data + bytes(5), np.uint8)
    halves = np.stack([packed >> 4, packed & 15], axis=1).ravel()
    starts = lengths.cumsum() - lengths
    heads = halves[starts]
    stored = np.where(heads > 8, 16 - heads, 8 - heads)
    if digits[int(lengths.sum()) :] not in ("", "0") or (stored != lengths - 1).any():
        raise ValueError("it ends in the middle of a value")
    filled = np.where(
        stored[:, None] > _PLACES, halves[starts[:, None] + 1 + _PLACES], np.where(heads[:, None] > 8, 15, 0)
    )
    return np.asarray((filled.astype(np.int64) << (4 * _PLACES)).sum(axis=1), np.uint32)
