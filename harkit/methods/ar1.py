"""The parametric AR(1) method."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from harkit.arrays import Array, per_matrix, refuse, symmetric
from harkit.errors import InputError, check_choice
from harkit.estimate import Estimate, Regression
from harkit.inputs.options import check_flags
from harkit.laws.standard import ScaledF
from harkit.methods.inference import Inference, Wald
from harkit.methods.method import Method, frozen_options
from harkit.variance.ar1 import ESTIMATORS, AR1Errors, ar1_covariance


@frozen_options
class AR1(Method):
    r"""The variance of OLS under AR(1) errors, corrected for the bias of the estimated root.

    .. math:: \hat S = \hat\sigma^2 \Big[ H'\Sigma H
              - \frac{\kappa}{T}\, H' \frac{d\Sigma}{d\rho} H \Big]_{\rho = \hat\rho},
              \quad H = X(X'X)^{-1}, \quad \mathrm{E}\hat\rho - \rho \approx \frac{\kappa}{T}

    Here σ²Σ is the covariance matrix of the errors.

    This is the method of Karavias, Symeonides and Tzavalis (2018), with its slips corrected. It
    assumes exogenous regressors and errors of constant variance, and uses t(T − k).

    Parameters
    ----------
    estimator : {"ml", "ls", "dw", "gl", "pw"}
        The root by maximum likelihood, least squares, the Durbin–Watson statistic, one step of
        GLS, or Prais–Winsten iteration (kept within ±0.99).
    corrected : bool
        False leaves out the term in κ.

    Examples
    --------
    >>> import harkit as hk
    >>> y = [1, 3, 4, 6, 5, 4, 3, 5, 8, 11, 12, 11]
    >>> print(f"{hk.trend(y, method=hk.AR1()).se['trend']:.6f}")
    0.290599
    """

    estimator: str = "ml"
    corrected: bool = True

    def __post_init__(self) -> None:
        check_choice("estimator", self.estimator, ESTIMATORS)
        check_flags(corrected=self.corrected)

    def infer(self, estimate: Estimate, R: Array) -> Inference:
        whole = estimate.regression
        if whole is None or whole.instrumented is not None or whole.residuals.shape[-1] > 1:
            raise InputError(
                "AR1 is for OLS fits with one dependent variable. Use Calibrated() for this model."
            )
        if estimate.observed is not None:
            raise InputError('AR1 needs a sample without gaps. Pass missing="drop" to close them.')
        rho, kappa, sigma2 = estimate.remember(("AR1", self.estimator), lambda: self._errors(whole))
        rows = R * np.eye(whole.root.shape[-1])[-1:] if whole.per_series else R
        cov = ar1_covariance(whole.weights(rows), rho, self.corrected * kappa / estimate.T)
        law = partial(ScaledF, len(R), estimate.T - rows.shape[1])
        settings = {"estimator": self.estimator, "rho": rho, "kappa": kappa, "sigma2": sigma2}
        return Wald(per_matrix(sigma2) * symmetric(cov), law, **settings, corrected=self.corrected)

    @np.errstate(divide="ignore", invalid="ignore")  # a stack may hold a perfect fit
    def _errors(self, regression: Regression) -> tuple[Array, Array, Array]:
        """ρ̂, κ and σ̂². A replication that fails gets NaN for σ̂²."""
        errors = AR1Errors(regression.orthonormal[0], regression.residuals)
        rho = errors.root(self.estimator)
        failed = refuse(
            ~(np.abs(rho) < 1 - 1e-12),
            f"The root from {ESTIMATORS[self.estimator]} did not settle between −1 and 1. "
            'Try estimator="ls", or difference the data.',
        )
        rho = np.where(failed, 0.0, rho)
        sigma2 = np.where(failed, np.nan, errors.innovation_variance(rho))
        return rho, errors.bias(self.estimator, rho), sigma2

    def describe(self, settings: Mapping[str, Any]) -> str:
        bias = f"corrected for its bias (κ = {settings['kappa']:.3g})"
        return (
            f"Assumes AR(1) errors of constant variance. Root {settings['rho']:.3f} from "
            f"{ESTIMATORS[self.estimator]}, {bias if self.corrected else 'not corrected for bias'}."
        )
