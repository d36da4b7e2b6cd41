"""Parameter vectors and small matrices that users pass to `gmm` and `from_scores`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from harkit.errors import InputError
from harkit.inputs.names import check_distinct
from harkit.inputs.numbers import Array


def read_parameters(params: Any, option: str) -> tuple[Array, tuple[str, ...]]:
    """The values, and their names if they have any."""
    if isinstance(params, Mapping):
        params = pd.Series(params)
    labelled = isinstance(params, pd.Series) and not isinstance(params.index, pd.RangeIndex)
    names = tuple(map(str, params.index)) if labelled else ()
    check_distinct(list(names))
    values = np.atleast_1d(_finite(params, option))
    if values.ndim != 1 or not values.size:
        raise InputError(f"`{option}` must hold one number for each parameter, in a flat list.")
    return values, names


def read_matrix(matrix: Any, option: str, shape: tuple[int, int]) -> Array:
    """A matrix of a known shape. One with a single row or column may come flat."""
    values = _finite(matrix, option)
    if values.ndim < 2 and 1 in shape and values.size == max(shape):
        values = values.reshape(shape)
    if values.shape != shape:
        raise InputError(
            f"`{option}` must be {shape[0]} × {shape[1]}, not of shape {values.shape}."
        )
    return values


def _finite(values: Any, option: str) -> Array:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"`{option}` must hold numbers only, not {values!r}.") from None
    if not np.isfinite(array).all():
        raise InputError(f"`{option}` holds a missing or infinite value. Give finite numbers.")
    return array
