"""From what users bring to clean arrays: containers, formulas, time order and missing values."""

from harkit.inputs.derivatives import jacobian
from harkit.inputs.fitted import read_fitted_rows
from harkit.inputs.hypotheses import Restriction, read_hypothesis
from harkit.inputs.regressions import read_iv, read_regression
from harkit.inputs.sample import Sample
from harkit.inputs.scope import caller_namespace
from harkit.inputs.series import SeriesData, blame_table, read_pair, read_series, read_table

__all__ = [
    "Restriction",
    "Sample",
    "SeriesData",
    "blame_table",
    "caller_namespace",
    "jacobian",
    "read_fitted_rows",
    "read_hypothesis",
    "read_iv",
    "read_pair",
    "read_regression",
    "read_series",
    "read_table",
]
