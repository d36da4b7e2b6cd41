"""Any container as named columns that line up. Only the columns that are used are converted."""

from harkit.inputs.tables.arrange import arrange, take_column, warn_of_unused_times
from harkit.inputs.tables.containers import as_array, as_table, has_rows, one_column, unwrap
from harkit.inputs.tables.numbers import as_numbers, holds_categories, meant_as_numbers, stack
from harkit.inputs.tables.table import Table, align

__all__ = [
    "Table",
    "align",
    "arrange",
    "as_array",
    "as_numbers",
    "as_table",
    "has_rows",
    "holds_categories",
    "meant_as_numbers",
    "one_column",
    "stack",
    "take_column",
    "unwrap",
    "warn_of_unused_times",
]
