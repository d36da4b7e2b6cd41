"""The VAR(1) plug-in: closed forms for the long-run variance and for the smoothing bias."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from harkit.arrays import Array, gram, refuse, sandwich, trace, transpose, whitening
from harkit.variance.autoregression import autoregression


class PlugIn(NamedTuple):
    """A VAR(1) x_t = A x_{t−1} + e_t with Var e_t = Σ."""

    A: Array
    Sigma: Array

    @classmethod
    def fit(cls, x: Array) -> "PlugIn":
        """Fit to x (..., T, k) by least squares, with no intercept and no bound on A."""
        A, residuals = autoregression(x)
        return cls(A, gram(residuals) / residuals.shape[-2])

    @property
    def _recolour(self) -> Array:
        return np.linalg.inv(np.eye(self.A.shape[-1]) - self.A)

    def long_run_variance(self) -> Array:
        """Ω = Σ_j Γ_j."""
        return sandwich(self._recolour, self.Sigma)

    def moment(self, order: int) -> Array:
        """Σ_j |j|^order Γ_j, for order 1 or 2."""
        A, C = self.A, self._recolour
        if order == 1:
            half = A @ C @ C @ self._variance()
            return half + transpose(half)
        # −d²/dω² at zero of the spectrum (I − A e^{iω})⁻¹ Σ (I − A' e^{−iω})⁻¹
        first = C @ A @ C
        half = (first + 2 * C @ A @ first) @ self.Sigma @ transpose(C)
        return half + transpose(half) - 2 * sandwich(first, self.Sigma)

    def relative_moment(self, order: int, R: Array | None = None) -> Array:
        """tr(Ω⁻¹ Σ_j |j|^order Γ_j)/p for the p series R x_t: B̄ but for the method's constant."""
        omega, moment = self.long_run_variance(), self.moment(order)
        if R is not None:
            omega, moment = sandwich(R, omega), sandwich(R, moment)
        whitener, singular = whitening(omega)
        refuse(
            singular,
            "A VAR(1) fits the scores exactly, so the rule has nothing to work with. "
            "Fix the smoothing by hand.",
        )
        return np.where(singular, np.nan, trace(sandwich(whitener, moment)) / omega.shape[-1])

    def _variance(self) -> Array:
        """Γ_0, which solves Γ_0 = A Γ_0 A' + Σ."""
        A, k = self.A, self.A.shape[-1]
        if A.ndim == 2:
            scale = np.sqrt(np.diag(self.Sigma))  # common units keep the equations well posed
            units = np.outer(scale, scale)
            return units * solve_discrete_lyapunov(A * scale / scale[:, None], self.Sigma / units)
        kronecker = np.einsum("...ij,...kl->...ikjl", A, A).reshape(*A.shape[:-2], k * k, k * k)
        flat = self.Sigma.reshape(*A.shape[:-2], k * k, 1)
        return np.linalg.solve(np.eye(k * k) - kronecker, flat).reshape(A.shape)
