"""The tail of a squared normal over a Gaussian quadratic form."""

import numpy as np

from harkit.arrays import Array

_STEP = 0.25
_X = np.arange(-22, 20, _STEP)
_STRETCH = 1 + np.exp(2 * _X)
_WEIGHTS = _STEP / np.pi / np.cosh(_X)


def ratio_tail(weights: Array, df: Array | None = None) -> Array:
    """P(Z² > Σ_n weights_n χ²(df_n)) for independent terms, with weights (..., n) ≥ 0.

    Craig's formula P(Z² > y) = (2/π) ∫ exp(−y / (2 sin²θ)) dθ over (0, π/2) turns this into an
    integral of the form's Laplace transform. Unlike Imhof's, the integrand is positive, so far
    tails keep their relative accuracy. With cot θ = eˣ the trapezoid rule is good to about 1e-9.
    """
    logs = np.log1p(_STRETCH[:, None] * weights[..., None, :])
    exponent = logs.sum(-1) if df is None else logs @ df
    return np.exp(-exponent / 2) @ _WEIGHTS / _WEIGHTS.sum()
