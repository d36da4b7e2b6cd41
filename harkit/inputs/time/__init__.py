"""Any labels as one axis: the order of the rows, their positions, the gaps and the unit."""

from harkit.inputs.time.axis import (
    APART,
    Axis,
    Integers,
    check_no_repeats,
    check_stamps,
    list_labels,
    make_axis,
)
from harkit.inputs.time.labels import as_index, as_times, index_times, likely_times

__all__ = [
    "APART",
    "Axis",
    "Integers",
    "as_index",
    "as_times",
    "check_no_repeats",
    "check_stamps",
    "index_times",
    "likely_times",
    "list_labels",
    "make_axis",
]
