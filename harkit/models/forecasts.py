"""Comparisons of forecast accuracy."""

from collections.abc import Callable
from typing import Any

import numpy as np

from harkit.arrays import Array
from harkit.errors import InputError, check_choice, lists_its_options, quoted
from harkit.inputs import SeriesData, read_pair
from harkit.inputs.limits import check_magnitudes
from harkit.inputs.options import check_function
from harkit.methods.method import Method
from harkit.models.linear import check_rows
from harkit.models.mean import estimate_mean
from harkit.results.fit import Fit

Loss = Callable[[Array], Any]

LOSSES: dict[str, Loss] = {"squared": np.square, "absolute": np.abs}
SAME_LOSS = 1e-10  # a differential that varies less than this, relative to the losses, is rounding


@lists_its_options
def compare_forecasts(
    errors1: Any,
    errors2: Any,
    loss: str | Loss = "squared",
    *,
    method: Method | None = None,
    time: Any = None,
    missing: str = "raise",
) -> Fit:
    r"""Compare the accuracy of forecasts by their mean loss differential.

    .. math:: d_t = L(e_{1t}) - L(e_{2t}), \qquad \hat\theta = \bar d, \qquad
              \widehat{\operatorname{Var}}\,\hat\theta = \hat\Omega / T

    A negative estimate favours the first forecast. ``test()`` tests equal accuracy: jointly, if
    there are several differentials.

    Parameters
    ----------
    errors1, errors2 : array_like or DataFrame
        Forecast errors. One series is compared with each column of the other argument. Two tables
        are compared column by column: by name if they have the same names, or else by position.
        A parameter is named like ``"mpr - ar"``, or by the name that the two series share.
    loss : {"squared", "absolute"} or function
        A function takes one series of errors as an array, and returns the loss of each.
    method, time, missing
        As in `ols`. ``DieboldMariano(horizon)`` gives the traditional test.

    Examples
    --------
    Does the Bank of England forecast inflation a year ahead better than an autoregression?

    >>> import harkit as hk
    >>> d = hk.datasets.boe_forecasts().query("variable == 'inflation' and horizon == 4")
    >>> errors = d[["mpr", "ar"]].rsub(d["outturn"], axis=0)
    >>> fit = hk.compare_forecasts(
    ...     errors["mpr"], errors["ar"], time=d["target"], method=hk.NeweyWest(lags=4)
    ... )
    >>> print(f"{fit.params['mpr - ar']:.3f} ({fit.se['mpr - ar']:.3f})")
    -1.572 (1.160)
    """
    if callable(loss):
        check_function("loss", loss, "errors")
    else:
        check_choice("loss", loss, LOSSES)
    function = loss if callable(loss) else LOSSES[loss]
    first, second = read_pair(errors1, errors2, ("errors1", "errors2"), time=time, missing=missing)
    sample, (i, j) = first.sample, _pairs(first.names, second.names)
    check_rows(sample.nobs, 1)
    labels = zip(np.array(first.names)[i].tolist(), np.array(second.names)[j].tolist(), strict=True)
    names = tuple(a if a == b else f"{a} - {b}" for a, b in labels)

    loss1, loss2 = _losses(function, first)[:, i], _losses(function, second)[:, j]
    differential = loss1 - loss2
    scale = np.maximum(np.abs(loss1), np.abs(loss2)).max(axis=0)
    check_magnitudes(scale.tolist(), [f"the loss in {name}" for name in names])
    if (same := np.ptp(differential, axis=0) <= SAME_LOSS * scale).any():
        raise InputError(
            f"The loss differential {quoted(np.array(names)[same].tolist())} has no variation: the "
            "forecasts are identical, or their losses differ by a constant. There is nothing to "
            "test, so check the errors or leave that comparison out."
        )
    estimate = estimate_mean(sample.spread(differential), names, sample.observed)
    title = f"Forecast comparison, {'custom' if callable(loss) else loss} loss"
    note = "A negative loss differential favours the first forecast."
    return Fit(estimate, method, title=title, sample=sample, notes=(note,))


def _pairs(first: tuple[str, ...], second: tuple[str, ...]) -> tuple[Array, Array]:
    """Which column of each side enters each differential."""
    if set(first) == set(second):
        return np.arange(len(first)), np.array([second.index(name) for name in first])
    if len(first) != len(second) and min(len(first), len(second)) > 1:
        raise InputError(
            f"errors1 has {len(first)} columns and errors2 has {len(second)}. Give the same number "
            "on each side, or one series to compare with all the others."
        )
    columns = np.arange(max(len(first), len(second)))
    return columns % len(first), columns % len(second)


def _losses(loss: Loss, errors: SeriesData) -> Array:
    """The loss of each observed error. The function never sees the zeros that fill gaps."""
    observed = errors.sample.observed
    columns = (errors.values if observed is None else errors.values[observed]).T
    with np.errstate(all="ignore"):
        losses = [np.asarray(loss(column.copy())) for column in columns]
    for name, values in zip(errors.names, losses, strict=True):
        if values.shape != columns[0].shape or values.dtype.kind not in "biuf":
            raise InputError(
                "`loss` must return one real number for each error, not their mean: for example, "
                "lambda e: np.abs(e) ** 3."
            )
        if not np.isfinite(values).all():
            raise InputError(
                f"The loss of {name!r} is infinite or undefined for some errors. Rescale the "
                "errors, or use a loss that is defined for all of them."
            )
    return np.array(losses, dtype=float).T
