import pandas as pd
import pytest
from statsmodels.stats.proportion import proportions_ztest

import booktools as bt

PRINTED = pd.DataFrame({"test": ["a", "b"], "printed": [0.05, 0.10]})


def test_z_is_the_two_sample_test_of_proportions():
    expected, _ = proportions_ztest([620, 100], [10_000, 2_000])
    assert bt.z_score(0.062, 0.05, reps=10_000, printed_reps=2_000) == pytest.approx(expected)


def test_equal_rates_match_where_there_is_no_variance():
    assert bt.z_score([0, 1], [0, 1], reps=100, printed_reps=100).tolist() == [0, 0]


def test_cells_are_paired_by_their_keys():
    ours = pd.DataFrame({"test": ["b", "a"], "ours": [0.05, 0.05]})
    table = bt.score(ours, PRINTED, reps=10_000, printed_reps=10_000)
    assert table["matched"].tolist() == [True, False]


def test_a_printed_cell_cannot_be_left_out():
    with pytest.raises(ValueError, match="No rate of ours"):
        bt.score(pd.DataFrame({"test": ["a"], "ours": [0.05]}), PRINTED, reps=9, printed_reps=9)
