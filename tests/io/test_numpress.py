"""Our decoders against the reference library's."""

from contextlib import suppress

import numpy as np
import pynumpress
from hypothesis import given
from hypothesis import strategies as st

from pemltools.io import numpress

ARRAYS = st.lists(st.floats(1, 1e6), min_size=3, max_size=40).map(np.array)


@given(ARRAYS)
def test_linear(values):
    packed = pynumpress.encode_linear(values, 500.0)
    assert numpress.decode_linear(packed.tobytes()).tolist() == pynumpress.decode_linear(packed).tolist()


@given(ARRAYS)
def test_pic(values):
    packed = pynumpress.encode_pic(values)
    assert numpress.decode_pic(packed.tobytes()).tolist() == pynumpress.decode_pic(packed).tolist()


@given(ARRAYS)
def test_slof(values):
    packed = pynumpress.encode_slof(values, pynumpress.optimal_slof_fixed_point(values))
    np.testing.assert_allclose(numpress.decode_slof(packed.tobytes()), pynumpress.decode_slof(packed), rtol=1e-14)


@given(st.binary(max_size=40))
def test_any_bytes_give_a_bounded_array_or_a_value_error(data):
    for decode in (numpress.decode_linear, numpress.decode_pic, numpress.decode_slof):
        with suppress(ValueError):
            assert len(decode(data)) <= 2 * len(data)


@given(ARRAYS)
def test_the_reference_library_decodes_what_we_encode(values):
    for encode, decode, tolerance in (
        (numpress.encode_linear, pynumpress.decode_linear, {"atol": 1e-3}),
        (numpress.encode_slof, pynumpress.decode_slof, {"rtol": 3e-4}),
    ):
        np.testing.assert_allclose(decode(np.frombuffer(encode(values), np.uint8).copy()), values, **tolerance)
