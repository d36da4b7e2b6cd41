"""The law of the smallest of k correlated two-sided p-values, behind sup-t bands.

The statistics are joined as normal variables Z with a given correlation would be, and each keeps
its own law. With normal laws this is the usual max |Z_j|.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from harkit.arrays import Array, diagonal, per_matrix, transpose

DRAWS = 20_000  # for one fit: the critical value is then good to about 0.003
DRAWS_IN_A_STACK = 500  # good to about 0.02, which is less than a study can see


def family_level(cov: Array, each: Array) -> Array:
    """The chance that some of k tests rejects a true null, if each has the level `each`."""
    return np.minimum(each * _effective_number(cov)(each), 1)


def level_of_each(cov: Array, alpha: float) -> float:
    """The level, between α/k and α, at which k tests together reject with probability α."""
    number, each = _effective_number(cov), np.asarray(alpha / len(cov))
    for _ in range(50):  # the number moves slowly with the level, so this takes a few steps
        old, each = each, alpha / number(each)
        if abs(each / old - 1) < 1e-4:
            break
    return float(each)


def _effective_number(cov: Array) -> Callable[[Array], Array]:
    """The ratio of the family's level to that of each test, as a function of the latter.

    P(some test rejects) = Σ_j P(j rejects) · E[1/(number that reject) | j rejects]. Drawing from
    those k conditional laws is as accurate at the level 0.001 as at 0.05.
    """
    k, factor = cov.shape[-1], _correlation_factor(cov)
    correlation = (factor @ transpose(factor))[..., None, :, :]
    rounds = -(-(DRAWS if cov.ndim == 2 else DRAWS_IN_A_STACK) // k)
    free = np.random.default_rng(0).standard_normal((rounds * k, k)) @ transpose(factor)
    free = free.reshape(*cov.shape[:-2], rounds, k, k)  # in row j, test j is made to reject
    free -= diagonal(free)[..., None] * correlation
    quantiles = (np.arange(rounds * k).reshape(rounds, k, 1) + 0.5) / (rounds * k)

    def number(each: Array) -> Array:
        tail = per_matrix(np.maximum(each, 1e-280) / 2)[..., None]
        rejecting = np.abs(free - ndtri(quantiles * tail) * correlation) >= -ndtri(tail)
        return k * (1 / np.maximum(rejecting.sum(-1), 1)).mean((-2, -1))

    return number


def _correlation_factor(cov: Array) -> Array:
    """A factor of the correlation matrix, which may be singular or slightly indefinite."""
    with np.errstate(invalid="ignore", divide="ignore"):
        scale = np.sqrt(diagonal(cov))[..., None]
        correlation = cov / scale / transpose(scale)
    usable = np.isfinite(correlation).all((-2, -1))  # a stack may hold replications that failed
    values, vectors = np.linalg.eigh(
        np.where(per_matrix(usable), correlation, np.eye(cov.shape[-1]))
    )
    factor = vectors * np.sqrt(np.maximum(values, 0))[..., None, :] @ transpose(vectors)
    return factor / np.linalg.norm(factor, axis=-1, keepdims=True)
