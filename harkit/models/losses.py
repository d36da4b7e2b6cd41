"""What a forecast's miss costs. Every loss becomes a function of (actual, forecast)."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from harkit.arrays import Array
from harkit.exceptions import InputError, check_choice
from harkit.options import check_function

Loss = Callable[..., Any]


def qlike(actual: Array, forecast: Array) -> Array:
    """log f + y/f. The form y/f − log(y/f) − 1 has the same differentials, but fails at y = 0."""
    if (actual < 0).any() or (forecast <= 0).any():
        raise InputError(
            'loss="qlike" compares variances, so the forecasts must be positive and `actual` '
            "cannot be negative. Give squared returns or realised variances, not returns or logs."
        )
    return np.asarray(np.log(forecast) + actual / forecast)


LOSSES: dict[str, Loss] = {"squared": np.square, "absolute": np.abs, "qlike": qlike}


def choose_loss(loss: str | Loss, has_actual: bool) -> Loss:
    """The user's loss. One that needs a single argument is given the errors."""
    if not callable(loss):
        if hasattr(loss, "shape") or isinstance(loss, list):
            raise InputError(
                "The third argument is the loss, not a series. Name the outcomes: "
                "compare_forecasts(forecast1, forecast2, actual=outcomes)."
            )
        check_choice("loss", loss, LOSSES)
    function = loss if callable(loss) else LOSSES[loss]
    needs = _required_arguments(function)
    if needs == 2 and not has_actual:
        raise InputError(
            "This `loss` depends on the outcome and the forecast, not on the error alone. Pass the "
            "two forecasts in place of their errors, and the outcomes as actual=."
        )
    if has_actual and needs != 1:
        check_function("loss", function, "actual", "forecast")
        return function
    check_function("loss", function, "errors")
    return lambda actual, forecast: function(actual - forecast)


def losses(loss: Loss, actual: Array, forecasts: Array, names: list[str]) -> Array:
    """The loss of each of the forecasts (T, n) of the outcomes (T, n)."""
    with np.errstate(all="ignore"):
        pairs = zip(actual.T, forecasts.T, strict=True)
        columns = [np.asarray(loss(y.copy(), f.copy())) for y, f in pairs]
    for name, values in zip(names, columns, strict=True):
        if values.shape != (len(actual),) or values.dtype.kind not in "biuf":
            raise InputError(
                "`loss` must return one real number for each period, not their mean: for example, "
                "lambda e: np.abs(e) ** 3."
            )
        if not np.isfinite(values).all():
            raise InputError(
                f"The loss of {name!r} is infinite or undefined in some periods. Rescale the "
                "data, or use a loss that is defined for all of them."
            )
    return np.array(columns, dtype=float).T


def _required_arguments(function: Loss) -> int:
    """How many positional arguments it cannot do without, or 0 if it does not say."""
    if isinstance(function, np.ufunc):  # a second argument would be taken for its output
        return function.nin
    try:
        parameters = inspect.signature(getattr(function, "pyfunc", function)).parameters
    except ValueError:
        return 0
    return sum(p.default is p.empty and p.kind < p.VAR_POSITIONAL for p in parameters.values())
