import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from pipeline.network.packed import PackedMatrix


@given(st.lists(st.integers(0, 2**28) | st.just(np.inf), min_size=1, max_size=6))
@example([254, np.inf])
@example([255, np.inf])
@example([65_535])
@example([np.inf])
def test_packing_loses_nothing(values):
    matrix = np.array([values, values[::-1]], dtype=float)
    packed = PackedMatrix.of(matrix)
    assert np.array_equal(packed.unpacked, matrix)
    assert np.array_equal(packed[:, [0]], matrix[:, [0]])
    assert packed[1, 0] == matrix[1, 0]


def test_drives_across_a_town_take_a_quarter_of_the_room():
    metres = np.array([[0, 60_000], [np.inf, 0]])
    assert PackedMatrix.of(metres).codes.nbytes == metres.nbytes / 4
