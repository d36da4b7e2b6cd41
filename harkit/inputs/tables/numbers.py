"""Columns of any dtype as floats, and the line between numbers held as text and categories."""

import re
from collections.abc import Sequence
from numbers import Complex, Real
from typing import Any

import numpy as np
import pandas as pd

from harkit.arrays import Array
from harkit.exceptions import InputError
from harkit.inputs.names import second_table, tidy
from harkit.inputs.tables.table import Table

_ASCII = str.maketrans("−－．", "--.")
_NUMERAL = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.IGNORECASE)
# "1,5", "3%", "$1 200", "(4)", "2.5 bn": meant as numbers, but not safe to convert.
_DECORATED = re.compile(r"\W*\d[\d\s.,'’]*\W*|\W*\d+[.,]\d.*")
_CHUNK = 4096  # rows that stay in the cache while they are transposed


def stack(tables: Sequence[Table], names: Sequence[str], spare: int = 0) -> Array:
    """Copy aligned tables into one column-major float array, after `spare` columns of ones."""
    rows, j = tables[0].rows, spare
    values = np.empty((rows, spare + len(names)), order="F")
    values[:, :spare] = 1.0
    for table in tables:
        matrix, width = table.matrix, len(table.names)
        if matrix is not None and matrix.dtype.kind in "biuf":
            for start in range(0, rows, _CHUNK):
                values[start : start + _CHUNK, j : j + width] = matrix[start : start + _CHUNK]
        else:
            for i in range(width):
                values[:, j + i] = as_numbers(table.column(i), names[j + i - spare])
        j += width
    return values


def as_numbers(column: Any, name: str) -> Array:
    """One column as floats, with NaN for what is missing. It may share the column's memory."""
    dtype = column.dtype
    if dtype.kind in "biuf":
        if isinstance(dtype, np.dtype):
            return np.asarray(getattr(column, "values", column), dtype=float)
        return column.to_numpy(dtype=float, na_value=np.nan)
    if dtype.kind in "mM" or isinstance(dtype, pd.PeriodDtype):
        raise InputError(
            f"{name!r} holds dates or durations, not numbers. If it gives the order of the rows, "
            "pass it as time=; otherwise leave it out or convert it to numbers."
        )
    cells = np.asarray(column, dtype=object)
    numbers = [_number(cell) for cell in cells]
    if None in numbers:
        row = numbers.index(None)
        above = np.flatnonzero(~np.isnan(numbers[:row]))  # type: ignore[arg-type]
        if len(above) and name in map(tidy, cells[row:]):
            raise InputError(f"{name!r} repeats its header. {second_table(above[-1] + 1)}")
        raise _not_a_number(cells[row], name)
    return np.array(numbers, dtype=float)


def holds_categories(column: Any) -> bool:
    """Whether a column is labels, as opposed to numbers (even ones spoilt by stray text)."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if column.dtype.kind not in "OSU" or isinstance(column.dtype, pd.PeriodDtype):
        return False
    cells = column[~pd.isna(column)].tolist()
    return all(isinstance(cell, str) for cell in cells) and not meant_as_numbers(column)


def meant_as_numbers(column: Any) -> bool:
    """Whether some of a column's text is numerals, or most of it is numbers with symbols."""
    labels = {cell.strip() for cell in column.tolist() if isinstance(cell, str)} - {""}
    if any(_number(label) is not None for label in labels):
        return True
    return 2 * sum(bool(_DECORATED.fullmatch(label)) for label in labels) >= len(labels)


def _number(cell: Any) -> float | None:
    """A cell's value, NaN if it is empty, or None if it is not a real number."""
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if isinstance(cell, str):
        text = cell.strip().translate(_ASCII) or "nan"
        return float(text) if _NUMERAL.fullmatch(text) else None
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return np.nan
    if isinstance(cell, Complex) and not isinstance(cell, Real):
        return None
    if isinstance(cell, np.ndarray | np.datetime64 | np.timedelta64):
        return None
    try:
        return float(cell)
    except OverflowError:
        return np.inf
    except (TypeError, ValueError):
        return None


def _not_a_number(cell: object, name: str) -> InputError:
    if isinstance(cell, Complex):
        return InputError(f"{name!r} holds complex numbers, such as {cell}. Pass real ones.")
    if not isinstance(cell, str):
        return InputError(f"{name!r} holds {cell!r}, which is not a number. Convert the column.")
    cell = str(cell)
    if re.fullmatch(r"\s*[+−-]?[\d.,]*,[\d.]+(e[+-]?\d+)?\s*", cell, re.IGNORECASE):
        cure = 'Read the file with decimal="," or thousands=",", whichever the comma means.'
    elif _DECORATED.fullmatch(cell.strip()):
        cure = "Remove the units, symbols and separators from the column."
    else:
        cure = (
            f"If it marks a missing value, read the file with na_values={cell!r}. If the column "
            "holds dates, pass it as time=; if categories, wrap it in C() in a formula."
        )
    return InputError(f"{name!r} holds {cell!r}, which is not a number. {cure}")
