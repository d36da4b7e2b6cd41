"""The AR(1) root to allow for, fitted at the low frequencies where a HAR test looks."""

import math
from dataclasses import replace

import numpy as np

from harkit.arrays import Array, column_products, gram, per_matrix, transpose
from harkit.default.constants import LEAST_DECAY, LEAST_ROOT, ROOT_GRID, ROOT_QUANTILE, ROOT_TERMS
from harkit.default.separation import separate
from harkit.regression import Errors, Regression
from harkit.variance.bases import cosine_projections


def allowed_root(errors: Errors, K: int) -> Array:
    """ρ*, one for all the series. Any gaps are bridged by straight lines.

    Means and trends pool their roots, by the root mean square of 1/(1 − ρ). Influence series take
    the largest, because a product of series tends to look less persistent than it is.
    """

    def fit() -> Array:
        e, Z = (_bridged(x, errors.observed) for x in (regression.residuals, regression.Z))
        return upper_root(separate(e), Z, K)

    regression = errors.regression
    roots = regression.remember(("roots", K), fit)
    if errors.inferred or not errors.several:
        return roots.max(-1)
    return 1 - np.mean((1 - roots) ** -2.0, axis=-1) ** -0.5


def without_gaps(errors: Errors) -> Errors:
    """The observed periods, closed up. Zeros would hide persistence, and lines would invent it."""
    if (seen := errors.observed) is None:
        return errors
    whole = errors.regression

    def close() -> Regression:
        e, Z = whole.residuals[..., seen, :], whole.Z[..., seen, :]
        return replace(whole, regressors=Z, residuals=e, instrumented=None)

    return errors._replace(regression=whole.remember("without gaps", close), observed=None)


def upper_root(residuals: Array, regressors: Array, K: int) -> Array:
    """An upper posterior quantile of ρ for each residual series (..., T, n), giving (..., n).

    The prior is flat in arcsin ρ. The likelihood is the restricted one of the slowest cosine
    transforms, with one more for each of the m regressors besides a constant.
    """
    T, c = regressors.shape[-2:]
    transforms = cosine_projections(regressors, min(ROOT_TERMS * K + c, T - 1))
    transforms = transforms / np.sqrt(column_products(regressors, regressors))[..., None, :]
    count = max(ROOT_GRID[0], math.ceil(ROOT_GRID[1] * math.sqrt(T)))  # to resolve roots near one
    roots = np.sin(np.linspace(np.arcsin(LEAST_ROOT), np.arcsin(1 - LEAST_DECAY / T), count))
    slopes = c - (regressors == regressors[..., :1, :]).all(-2).any(-1)
    fit = np.zeros(1)
    for m in np.unique(slopes):  # which may differ between replications
        q = min(ROOT_TERMS * K + m, T - 1)
        own = _log_likelihood(cosine_projections(residuals, q), transforms[..., :q, :], roots, T)
        fit = np.where(per_matrix(slopes == m), own, fit)
    posterior = np.exp(fit - fit.max(-1, keepdims=True))
    posterior /= posterior.sum(-1, keepdims=True)
    return _quantile(posterior.cumsum(-1) - posterior / 2, roots)


def _bridged(x: Array, seen: Array | None) -> Array:
    if seen is None:
        return x
    periods = np.arange(len(seen))
    return np.apply_along_axis(lambda z: np.interp(periods, periods[seen], z[seen]), -2, x)


def _log_likelihood(Y: Array, Z: Array, roots: Array, T: int) -> Array:
    """½ Σ log g − ½ log det Z'GZ − ½ (q − m) log RSS for each column of Y and each root.

    G = (1 − ρ)² I + ρ D with D diagonal, so one eigendecomposition serves every root.
    """
    q = Y.shape[-2]
    D = 4 * np.sin(np.pi * np.arange(1, q + 1) / (2 * T))[:, None] ** 2
    level = (1 - roots) ** 2
    U, lengths, _ = np.linalg.svd(Z, full_matrices=False)
    present = lengths > 1e-10  # a constant has no slow cosines, and seasonal dummies have few
    U = U * present[..., None, :]
    Y = Y - U @ gram(U, Y)
    values, vectors = np.linalg.eigh(gram(U, D * U))
    precision = level + roots * values[..., None]  # eigenvalues of Z'GZ, (..., c, roots)
    explained = roots**2 * (transpose(gram(U @ vectors, D * Y) ** 2) @ (1 / precision))
    total = level * column_products(Y, Y)[..., None] + roots * column_products(Y, D * Y)[..., None]
    absent = (~present).sum(-1)[..., None]
    log_det = np.log(precision).sum(-2) - absent * np.log(level)
    shared = np.log(level + roots * D).sum(0) - log_det
    df = (q - present.sum(-1))[..., None, None]
    return (shared[..., None, :] - df * np.log(np.maximum(total - explained, 1e-300))) / 2


def _quantile(cdf: Array, roots: Array) -> Array:
    """Interpolate the root at which each cdf (..., roots) reaches the quantile."""
    above = np.clip((cdf < ROOT_QUANTILE).sum(-1, keepdims=True), 1, len(roots) - 1)
    low, high = (np.take_along_axis(cdf, index, -1) for index in (above - 1, above))
    share = np.clip((ROOT_QUANTILE - low) / np.maximum(high - low, 1e-300), 0, 1)
    return (roots[above - 1] + share * (roots[above] - roots[above - 1]))[..., 0]
