import numpy as np
import pytest

from simdemu.views.plots.bins import Bins, edges


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("merge", "empty"), [(np.add, 0), (np.minimum, 99), (np.maximum, -1)])
def test_bins_that_grow_equal_blocks_cut_from_the_whole_grid(seed, merge, empty):
    random = np.random.default_rng(seed)
    height, width = random.integers(1, 40, 2).tolist()
    whole = random.integers(0, 99, (height, width))
    bins = Bins((4, 6), merge, empty)
    for column in range(width):
        bins.put(np.arange(height), np.full(height, column), whole[:, column])
    cells = bins.upto(height, width)
    down, across = bins.scale
    assert cells.shape[0] <= 4 and cells.shape[1] <= 6
    assert cells.tolist() == [
        [
            merge.reduce(whole[row : row + down, column : column + across], axis=None)
            for column in range(0, width, across)
        ]
        for row in range(0, height, down)
    ]


def test_the_last_bin_may_be_short():
    assert edges(10, 4).tolist() == [0, 4, 8, 10]
    assert edges(8, 4).tolist() == [0, 4, 8]
