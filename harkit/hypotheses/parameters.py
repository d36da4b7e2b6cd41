"""Parameter vectors and small matrices that users pass to models, or get in their functions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from harkit.arrays import Array
from harkit.exceptions import InputError
from harkit.inputs.names import check_distinct, check_pairing, unknown_name


class Parameters(pd.Series):
    """Labelled parameters that can also be picked by position: b["x1"] or b[1]."""

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, slice) and np.asarray(key).dtype.kind in "iu":
            return self.iloc[key]
        if isinstance(key, str) and key not in self.index:
            raise InputError(unknown_name("parameter", key, list(self.index)))
        return super().__getitem__(key)


def read_parameters(params: Any, option: str) -> tuple[Array, tuple[str, ...]]:
    """The values, and their names if they have any."""
    if isinstance(params, Mapping):
        params = pd.Series(params)
    labelled = isinstance(params, pd.Series) and not isinstance(params.index, pd.RangeIndex)
    names = tuple(map(str, params.index)) if labelled else ()
    check_distinct(list(names))
    values = np.atleast_1d(read_numbers(params, option))
    if values.ndim != 1 or not values.size:
        raise InputError(f"`{option}` must hold one number for each parameter, in a flat list.")
    return values, names


def read_matrix(matrix: Any, option: str, shape: tuple[int, int]) -> Array:
    """A matrix of a known shape. One with a single row or column may come flat."""
    values = read_numbers(matrix, option)
    if values.ndim < 2 and 1 in shape and values.size == max(shape):
        values = values.reshape(shape)
    if values.shape != shape:
        raise InputError(
            f"`{option}` must be {shape[0]} × {shape[1]}, not of shape {values.shape}."
        )
    return values


def in_order(matrix: Any, rows: Sequence[str], columns: Sequence[str]) -> Any:
    """Sort each side of a frame that has exactly these labels. Others must not contradict them."""
    if isinstance(matrix, pd.DataFrame):
        matrix = matrix.rename(index=str, columns=str)
        if set(matrix.columns) == set(columns):
            matrix = matrix[list(columns)]
        if set(matrix.index) == set(rows):
            matrix = matrix.loc[list(rows)]
        check_pairing(matrix.index.tolist(), rows)
        check_pairing(matrix.columns.tolist(), columns)
    return matrix


def read_numbers(values: Any, option: str) -> Array:
    """Finite real numbers, in any shape."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"`{option}` must hold numbers only, not {values!r}.") from None
    if not np.isfinite(array).all():
        raise InputError(f"`{option}` holds a missing or infinite value. Give finite numbers.")
    return array
