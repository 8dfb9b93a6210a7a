"""The named array operations, against plain loops."""

from itertools import accumulate, groupby

import numpy as np
import pytest

from xlsizer.common.numerics import chosen, cumulative_sum_by_group, last_marked


@pytest.mark.parametrize("seed", range(5))
def test_running_totals_start_again_with_each_run(seed):
    rng = np.random.default_rng(seed)
    groups, values = rng.integers(0, 3, 40), rng.normal(size=40)
    runs = groupby(zip(groups, values, strict=True), key=lambda pair: pair[0])
    expected = [total for _, run in runs for total in accumulate(value for _, value in run)]
    assert cumulative_sum_by_group(values, groups) == pytest.approx(expected)


def test_the_last_marked_row():
    assert last_marked(np.array([False, False, True, False, True, True, False])).tolist() == [0, 0, 2, 2, 4, 5, 5]


def test_a_choice_along_the_first_axis():
    options = np.arange(24).reshape(3, 2, 4)
    assert chosen(options, np.array([2, 0])).tolist() == [options[2, 0].tolist(), options[0, 1].tolist()]
