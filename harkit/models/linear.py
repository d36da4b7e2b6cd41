"""Checks that the linear models share."""

from collections.abc import Callable

import numpy as np

from harkit.arrays import Array, LeastSquares, Mask, column_products, least_squares, refuse
from harkit.exceptions import InputError, quoted
from harkit.inputs.names import term_of

ABSORBED = 1e-12  # share of a column's length below which effects have left only rounding
EXACT_FIT = 1e-12  # residuals this small, relative to the data, are rounding error
EXACT_IN_SINGLE = 2e-7  # likewise, for data that were once stored in single precision


def regress(X: Array, Y: Array, names: tuple[str, ...], role: str = "regressors") -> LeastSquares:
    """Least squares that, for a single fit, names any collinear columns."""
    fit = least_squares(X, Y)
    if fit.collinear.ndim == 1 and np.count_nonzero(fit.collinear):
        last = int(fit.collinear.argmax())
        how = ""
        term = term_of(names[last])
        if ":" in term and term != names[last]:  # one of several columns of a product
            how = " For one column of a product, make them all beforehand with pandas.get_dummies."
        if not X[:, last].any():
            raise InputError(
                f"{names[last]!r} is zero in every row. Remove it from the {role}.{how}"
            )
        scaled = X[:, : last + 1] / np.linalg.norm(X[:, : last + 1], axis=0)
        shares = np.linalg.lstsq(scaled[:, :-1], scaled[:, -1], rcond=None)[0]
        others = [names[j] for j in np.flatnonzero(np.abs(shares) > 1e-6)]
        raise InputError(
            f"The {role} are collinear: {names[last]!r} is an exact combination of "
            f"{quoted(others)}. Remove one of them.{how}"
        )
    return fit


def are_absorbed(X: Array, left: Array) -> Array:
    """The columns of X of which only rounding is `left` once the effects are removed."""
    return column_products(left, left) < ABSORBED**2 * column_products(X, X)


def redundant(X: Array, absorb: Callable[[Array], Array] | None = None) -> Array:
    """The columns (k,) of X (..., n, k) that add nothing to earlier ones and to any effects."""
    if absorb:
        left = absorb(X)
        X = left * ~are_absorbed(X, left)[..., None, :]
    if X.shape[-2] < X.shape[-1]:
        return np.zeros(X.shape[-1], bool)  # too few rows, which the fit reports
    return np.ravel(least_squares(X, X[..., :1]).collinear.reshape(-1, X.shape[-1]).all(0))


def check_rows(nobs: int, coefficients: int) -> None:
    """Refuse a sample with too few rows to leave any residual variation."""
    if nobs < coefficients + 2:
        raise InputError(
            f"Too few observations: there {'is' if nobs == 1 else 'are'} {nobs}, and this model "
            f"needs at least {coefficients + 2}. Use more data or fewer parameters."
        )


def exact_fits(X: Array, Y: Array, length: Array, coefficients: Array, residuals: Array) -> Array:
    """Which residual series (..., n) are only rounding error, given the norms of X's columns."""
    scale = (length[..., None, :] @ np.abs(coefficients))[..., 0, :]
    suspect = np.sqrt(column_products(residuals, residuals)) <= EXACT_IN_SINGLE * scale
    if not np.count_nonzero(suspect):  # on a few numbers, several times as quick as any()
        return suspect
    residuals = least_squares(X, residuals).residuals  # free of the coefficients' own error
    single = (Y.astype(np.float32) == Y).all(-2) & (np.rint(Y) != Y).any(-2)
    return suspect & (single | (np.linalg.norm(residuals, axis=-2) <= EXACT_FIT * scale))


def refuse_perfect_fit(X: Array, Y: Array, fit: LeastSquares) -> Array:
    """Refuse a regression with no error left to measure."""
    return refuse(
        exact_fits(X, Y, fit.length, fit.coefficients, fit.residuals)[..., 0],
        "The fit is perfect: the dependent variable is constant or an exact combination of the "
        "regressors, so there is no variation to base a test on. Check that it is not among them.",
        "perfect_fit",
    )


def unless(params: Array, *troubles: Mask) -> Array:
    """Estimates, with NaN for each replication that has one of the troubles."""
    for trouble in troubles:
        if trouble.ndim and trouble.any():
            params = np.where(trouble[..., None], np.nan, params)
    return params
