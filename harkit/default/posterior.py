"""How probable each shape is, given the slow cosine transforms of the residuals."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.special import softmax

from harkit.arrays import Array, column_products, gram, transpose
from harkit.default.constants import FITTED_TERMS, POOLING_ROUNDS, SMOOTHING_DIVISOR
from harkit.default.shapes import FAMILIES, Shapes, decays, library
from harkit.variance.bases import cosine_projections

_CELLS = 2_000_000  # of the matrices that are factored at once; more if they are packed
_CACHED_CELLS = 250_000  # a stack goes a few replications at a time, to stay in the cache
_FEW_REGRESSORS = 30


class Posterior(NamedTuple):
    """What n series of residuals say about the spectra of their errors."""

    shapes: Shapes
    q: int  # the slow cosines that were used
    df: Array  # (...): those less the regressors among them
    log_likelihood: Array  # (..., n, S)
    scale: Array  # (..., n, S): what a shape is multiplied by to fit the residuals
    power: Array  # (..., n, T − 1): the squared cosine transforms

    def probabilities(self, exponent: float) -> Array:
        """(..., n, S), with the prior times steepness to this power. Series pool their evidence."""
        prior = softmax(self.shapes.log_prior + exponent * self.shapes.steepness)
        likelihood = np.exp(self.log_likelihood - self.log_likelihood.max(-1, keepdims=True))
        own = _shares(likelihood * prior)
        for _ in range(POOLING_ROUNDS * (likelihood.shape[-2] > 1)):
            own = _shares(likelihood * (prior + own.sum(-2, keepdims=True) - own))
        return own

    def mean_root(self) -> Array:
        """The root (..., n) at the posterior mean of log(1 − ρ), were the errors an AR(1)."""
        members = self.shapes.family == FAMILIES.index("autoregression")
        own = softmax((self.log_likelihood + self.shapes.log_prior)[..., members], axis=-1)
        return 1 - np.exp(np.nan_to_num(own) @ np.log(decays(self.power.shape[-1] + 1)))

    def fast_spectrum(self) -> Array:
        """The variance of each cosine beyond the q slowest: the mean power of its neighbours."""
        fast, width = self.power[..., self.q :], self.q // SMOOTHING_DIVISOR + 1
        starts = np.arange(0, fast.shape[-1], width)
        widths = np.diff(starts, append=fast.shape[-1])
        return (np.add.reduceat(fast, starts, axis=-1) / widths).repeat(widths, axis=-1)


def fit_shapes(residuals: Array, regressors: Array, K: int) -> Posterior:
    """The restricted likelihood of every shape for residuals (..., T, n) from (..., T, c).

    With G the inverse variances of the slow cosines, Y and Z the transforms of a residual series
    and of the regressors, it is ½ Σ log G − ½ log det Z'GZ − ½ df log RSS.
    """
    T, c = regressors.shape[-2:]
    q = min(int(FITTED_TERMS * K) + c - 1, T - 1)
    shapes, transforms = library(T, K, q), cosine_projections(residuals, T - 1)
    Z = cosine_projections(regressors, q)
    lengths = np.sqrt(column_products(regressors, regressors))[..., None, :]
    Z, many = Z / np.where(lengths > 0, lengths, 1), 2 * c > q > c
    U, strength, _ = np.linalg.svd(Z, full_matrices=many)
    present = strength > 1e-10  # a constant has no slow cosines, and seasonal dummies have few
    m, df = present.sum(-1).max(), np.maximum(q - present.sum(-1), 1)
    variances, Y = shapes.variances[:, 1 : q + 1].T, transforms[..., :q, :]
    if many and (present.sum(-1) == m).all():
        # With N the complement of Z, RSS = Y'N(N'G⁻¹N)⁻¹N'Y, and det N'G⁻¹N has both determinants.
        N = U[..., m:]
        rss, log_det = _inverse_forms(N, variances, gram(N, Y)[..., None])
    else:
        U = (U[..., : present.shape[-1]] * present[..., None, :])[..., :m]
        Y, G = Y - U @ gram(U, Y), 1 / variances
        products = transpose(U)[..., None, :] * transpose(Y)[..., None, :, :] @ G
        explained, log_det = _inverse_forms(U, G, products)
        rss, log_det = transpose(Y * Y) @ G - explained, log_det + np.log(variances).sum(0)
    scale = np.fmax(rss, 1e-300) / df[..., None, None]
    twice = -log_det - df[..., None, None] * np.log(scale)
    return Posterior(shapes, q, df, twice / 2, scale, transpose(transforms) ** 2)


def _inverse_forms(U: Array, G: Array, b: Array) -> tuple[Array, Array]:
    """b'(U'GU)⁻¹b (..., n, S) and log det U'GU (..., 1, S), for b (..., m, n, S) and G (q, S)."""
    m, S = U.shape[-1], G.shape[1]
    U = np.broadcast_to(U, (*b.shape[:-3], *U.shape[-2:]))
    few = max(_CACHED_CELLS // max(m * m * S, 1), 1)
    if U.ndim > 2 and len(U) > few:
        batches = (np.s_[i : i + few] for i in range(0, len(U), few))
        forms, log_dets = zip(*(_inverse_forms(U[i], G, b[i]) for i in batches), strict=True)
        return np.concatenate(forms), np.concatenate(log_dets)
    columns = transpose(U)
    b, large = np.broadcast_to(b, (*b.shape[:-1], S)), columns.ndim == 2 and m > _FEW_REGRESSORS
    factor = _one_at_a_time if large else _side_by_side
    size = max(_CELLS * (3 if large else 1) // max(columns[..., 0].size * m, 1), 16)
    parts = [factor(columns, G[:, j : j + size], b[..., j : j + size]) for j in range(0, S, size)]
    solved, pivots = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    return (solved**2).sum(-3), 2 * np.log(pivots).sum(-2, keepdims=True)


def _side_by_side(columns: Array, G: Array, b: Array) -> tuple[Array, Array]:
    """L⁻¹b and the diagonal of L, for LL' = U'GU: Cholesky's method for all shapes at once."""
    m, absent = columns.shape[-2], np.count_nonzero(columns, axis=-1) == 0
    rows = np.empty((*absent.shape, m + b.shape[-2], G.shape[1]))
    rows[..., m:, :] = b
    for j in range(m):
        rows[..., j, j:m, :] = (columns[..., j:, :] * columns[..., [j], :]) @ G
        row = rows[..., j, j:, :]
        row -= np.einsum("...ks,...kis->...is", rows[..., :j, j, :], rows[..., :j, j:, :])
        row[..., 0, :] = np.fmax(row[..., 0, :], 1e-300) + absent[..., j, None]
        row /= np.sqrt(row[..., :1, :])
    return rows[..., m:, :], rows[..., np.arange(m), np.arange(m), :]


def _one_at_a_time(columns: Array, G: Array, b: Array) -> tuple[Array, Array]:
    """The same by LAPACK, which is twice as quick for a single large matrix."""
    m, S, columns = len(columns), G.shape[1], np.ascontiguousarray(columns)
    i, j = np.triu_indices(m)
    packed, solved, pivots = np.empty((S, len(i))), np.empty(b.shape), np.empty((m, S))
    for some in (slice(start, start + 500) for start in range(0, len(i), 500)):
        np.matmul(G.T, (columns[i[some]] * columns[j[some]]).T, out=packed[:, some])
    for s in range(S):
        matrix, _ = lapack.dtpttr(m, packed[s], uplo="L")
        L, _ = lapack.dpotrf(matrix, lower=True, overwrite_a=True, clean=False)
        solved[..., s], pivots[:, s] = lapack.dtrtrs(L, b[..., s], lower=True)[0], L.diagonal()
    return solved, pivots


def _shares(weights: Array) -> Array:
    return weights / weights.sum(-1, keepdims=True)
