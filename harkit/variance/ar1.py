"""Regression with AR(1) errors: the corrected variance of Karavias et al. (2018), and GLS.

Errors have covariance σ²Σ with Σ⁻¹ = Q = I − ρD + ρ²J, where D has ones beside the diagonal and J
is the identity less its two corners. Every form in Q is a mix of A'A, A'DA and A'JA, so nothing
here is larger than T × k.
"""

from typing import NamedTuple

import numpy as np

from harkit.arrays import Array, correlate, gram, per_matrix, trace, transpose

ESTIMATORS = {
    "ls": "least squares",
    "dw": "the Durbin–Watson statistic",
    "gl": "one step of GLS",
    "pw": "Prais–Winsten iteration",
    "ml": "maximum likelihood",
}
LARGEST_PW_ROOT = 0.99
_MOST_STEPS = 1000


class Forms(NamedTuple):
    """A'B, A'DB and A'JB."""

    plain: Array
    lagged: Array
    inner: Array

    @classmethod
    def of(cls, A: Array, B: Array) -> "Forms":
        plain, ends = gram(A, B), [0, -1]
        lagged = gram(A[..., 1:, :], B[..., :-1, :]) + gram(A[..., :-1, :], B[..., 1:, :])
        return cls(plain, lagged, plain - gram(A[..., ends, :], B[..., ends, :]))

    def Q(self, rho: Array) -> Array:
        """A'QB."""
        return self.plain - per_matrix(rho) * self.lagged + per_matrix(rho) ** 2 * self.inner

    def Q_slope(self, rho: Array) -> Array:
        """A'(dQ/dρ)B."""
        return 2 * per_matrix(rho) * self.inner - self.lagged

    def C(self, rho: Array) -> Array:
        """A'CB with C = ((1 − ρ²)I − Q)/(2ρ), written so that ρ = 0 is no special case."""
        return (self.lagged - per_matrix(rho) * (self.plain + self.inner)) / 2


class GLSVariance(NamedTuple):
    """The variance (..., p, p) of GLS for unit innovations, and its two derivatives in ρ."""

    value: Array
    slope: Array
    curvature: Array
    drift: Array  # the variance of the estimate's own derivative in ρ


class AR1Errors:
    """OLS residuals e (..., T, 1), and regressors U (..., T, k) made orthonormal."""

    def __init__(self, U: Array, e: Array):
        self.U = np.broadcast_to(U, (*e.shape[:-1], U.shape[-1]))
        self.T, self.k = U.shape[-2:]
        both = np.concatenate([self.U, e], axis=-1)
        self._forms = Forms.of(both, both)
        self._own = Forms(*(form[..., :-1, :-1] for form in self._forms))

    def root(self, estimator: str) -> Array:
        """ρ̂, or NaN where an iteration does not settle."""
        s0, s1, s2 = (form[..., -1, -1] for form in self._forms)
        if estimator == "dw":
            return 1 - (s0 + s2 - s1) / (2 * s0)
        rho = s1 / (2 * s0)
        if estimator == "ls":
            return rho
        if estimator == "gl":
            s0, s1, _ = self._gls_sums(rho)
            return s1 / s0
        moving = np.ones(np.shape(rho), bool)
        for _ in range(_MOST_STEPS):
            s0, s1, s2 = self._gls_sums(rho, moving)
            if estimator == "ml":
                new = likelihood_root(s0, s1, s2, self.T)
            else:
                new = np.clip(s1 / s2, -LARGEST_PW_ROOT, LARGEST_PW_ROOT)
            old, rho = rho, np.array(rho)
            rho[moving] = new
            if not (moving := np.abs(rho - old) > 1e-11).any():
                break
        return np.where(moving, np.nan, rho)

    def bias(self, estimator: str, rho: Array) -> Array:
        """κ in E ρ̂ − ρ = κ/T + o(1/T)."""
        own = self._own
        if estimator in ("ls", "dw"):
            cross = Forms.of(self.U, correlate(self.U, rho))
            kappa = -3 * rho - 2 * trace(cross.C(rho)) + trace(own.C(rho) @ cross.plain)
            return kappa + (estimator == "dw")
        kappa = -3 * rho - (1 - rho**2) * trace(np.linalg.solve(own.Q(rho), own.C(rho)))
        return kappa + {"gl": 0, "ml": 1, "pw": 2}[estimator] * rho

    def innovation_variance(self, rho: Array) -> Array:
        """σ̂² = e'Qe/(T − k), from the GLS residuals."""
        s0, s1, s2 = self._gls_sums(rho)
        return (s0 - 2 * rho * s1 + rho**2 * s2) / (self.T - self.k)

    def gls_step(self, rho: Array) -> Array:
        """GLS less OLS, for the coefficients of U: (..., k, 1)."""
        return _step(self._forms.Q(rho))

    def gls_variance(self, L: Array, rho: Array) -> "GLSVariance":
        """For the combinations L (..., p, k) of the GLS coefficients of U."""
        A, A_slope = self._own.Q(rho), self._own.Q_slope(rho)
        W = np.linalg.solve(A, transpose(L))
        explained = gram(A_slope @ W, np.linalg.solve(A, A_slope @ W))
        return GLSVariance(
            value=L @ W,
            slope=-gram(W, A_slope @ W),
            curvature=2 * (explained - gram(W, self._own.inner @ W)),
            drift=ar1_covariance(_times_Q_slope(self.U @ W, rho), rho, 0) - explained,
        )

    def _gls_sums(self, rho: Array, which: Array | None = None) -> tuple[Array, Array, Array]:
        """Σ e_t², Σ e_t e_{t−1} and the inner Σ e_t² of the GLS residuals at ρ."""
        forms = self._forms
        if which is not None:
            forms, rho = Forms(*(form[which] for form in forms)), np.asarray(rho)[which]
        Q = forms.Q(rho)
        mix = np.concatenate([-_step(Q), np.ones_like(Q[..., :1, :1])], axis=-2)
        s0, twice_s1, s2 = ((transpose(mix) @ form @ mix)[..., 0, 0] for form in forms)
        return s0, twice_s1 / 2, s2


def likelihood_root(s0: Array, s1: Array, s2: Array, T: int) -> Array:
    """The middle root of (T − 1)s₂r³ − (T − 2)s₁r² − (Ts₂ + s₀)r + Ts₁, which lies in (−1, 1)."""
    a, b, c = (term / ((T - 1) * s2) for term in (-(T - 2) * s1, -(T * s2 + s0), T * s1))
    p, q = b - a * a / 3, c - a * b / 3 + 2 * a**3 / 27
    angle = np.arccos(np.clip(q * np.sqrt(27) / (2 * p * np.sqrt(-p)), -1, 1))
    return -2 * np.sqrt(-p / 3) * np.cos((angle + np.pi) / 3) - a / 3


def ar1_covariance(h: Array, rho: Array, shift: Array | float) -> Array:
    """h'Σh for unit innovations, less `shift` times its derivative in ρ."""
    W = correlate(h, rho) / (1 - per_matrix(rho) ** 2)
    return gram(h, W) + per_matrix(shift) * Forms.of(W, W).Q_slope(rho)


def _step(Q: Array) -> Array:
    """The GLS coefficients of e on U, from [U e]'Q[U e]."""
    return np.linalg.solve(Q[..., :-1, :-1], Q[..., :-1, -1:])


def _times_Q_slope(A: Array, rho: Array) -> Array:
    """(2ρJ − D)A."""
    product = 2 * per_matrix(rho) * A
    product[..., [0, -1], :] = 0
    product[..., 1:, :] -= A[..., :-1, :]
    product[..., :-1, :] -= A[..., 1:, :]
    return product
