from itertools import product

import numpy as np
import pytest

from scorelink.reference.notes import _best_notes


def worth(entering, staying, row, first, end):
    return entering[row, first] + max(staying[row, first], 0) + staying[row, first + 1 : end].sum()


@pytest.mark.parametrize("seed", range(5))
def test_the_decoder_finds_the_best_of_all_ways_to_cut_a_line_into_notes(seed):
    entering, staying = np.random.default_rng(seed).normal(0, 1, (2, 2, 7)).astype(np.float32)

    def best_from(frame):
        spans = product(range(2), range(frame + 1, 8))
        notes = (worth(entering, staying, row, frame, end) + best_from(end) for row, end in spans)
        return max(best_from(frame + 1), *notes) if frame < 7 else 0

    found = sum(worth(entering, staying, *note) for note in _best_notes(entering, staying))
    assert found == pytest.approx(best_from(0), abs=1e-4)
