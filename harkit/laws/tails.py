"""The tail of the cosine statistic under Gaussian AR(1) errors."""

import numpy as np

from harkit.arrays import Array, gram
from harkit.laws.covariance import projection_covariance
from harkit.laws.gaussian import Tail, error_rays, exact_tail, ray_tail, rays


def regression_tail(
    h: Array, G: Array, X: Array, K: int, rho: Array, draws: int, most_rows: int
) -> Tail:
    """The tail for p restrictions with weights h on one regression's errors.

    If the projections' covariance would have more than `most_rows`, the errors are drawn instead.
    """
    (T, p), k = h.shape[-2:], X.shape[-1]
    if p == 1:
        return exact_tail(projection_covariance(h, G, X, K, rho))
    stack = (
        np.broadcast_to(x, rho.shape + x.shape[-2:]).reshape(-1, *x.shape[-2:])
        for x in (_canonical(h), G, X)
    )
    samples = zip(*stack, rho.ravel(), strict=True)
    if p * (K + 1) > most_rows:
        drawn = [error_rays(h, G, X, K, root, draws) for h, G, X, root in samples]
        return ray_tail(np.reshape(drawn, (*rho.shape, 3, draws)), p, T - k)
    drawn = [rays(projection_covariance(h, G, X, K, root), p, draws) for h, G, X, root in samples]
    return ray_tail(np.reshape(drawn, (*rho.shape, 3, draws)), p, p * K)


def _canonical(h: Array) -> Array:
    """An orthonormal basis for the columns of h that depends on their span alone.

    The same hypothesis, however written and in whatever units, then meets the same draws.
    """
    basis, _ = np.linalg.qr(h)
    anchor = np.random.default_rng(0).standard_normal(h.shape[-2:])
    left, _, right = np.linalg.svd(gram(basis, anchor))
    return basis @ left @ right
