"""The prior that supposes AR(1) errors, with a root at the high end of its posterior."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from harkit.arrays import Array, in_batches
from harkit.default.constants import ERROR_DRAWS, LARGEST_COVARIANCE, ROOT_STEP
from harkit.default.prior import CosineTest, Prior
from harkit.default.root import allowed_root
from harkit.laws.covariance import projection_covariance
from harkit.laws.gaussian import Tail, ray_tail, shared_rays
from harkit.laws.law import Law, invert
from harkit.laws.tails import regression_tail
from harkit.methods.wald import Wald, blend
from harkit.regression import Errors


class AR1Prior(Prior):
    """The exact law under Gaussian AR(1) errors with the root ρ*, bounded below by the F law."""

    models_errors = False

    def infer_rows(self, test: CosineTest, errors: Errors) -> list[Wald]:
        each = zip(np.moveaxis(test.cov, -1, 0), in_batches(errors.rows), strict=True)
        return [
            self.infer(test._replace(cov=v[..., None, None]), [errors._replace(rows=row)])
            for v, row in each
        ]

    def infer(self, test: CosineTest, views: list[Errors]) -> Wald:
        views = views if views[0].p == 1 else [views[0]._replace(share=1.0)]
        each = (Wald(test.cov, partial(_law, test, errors), **test.settings) for errors in views)
        return blend(test.cov, [(e.share, wald) for e, wald in zip(views, each, strict=True)])

    def describe(self, settings: Mapping[str, Any]) -> str:
        rho = settings["rho"]
        digits = max(2, 1 - int(np.floor(np.log10(1 - np.max(rho)) + 0.5)))  # to tell it from one
        return f"an AR(1) with root {rho:.{digits}f}, the high end of what the data suggest"


@dataclass(frozen=True, eq=False)
class Persistent(Law):
    """The larger of two p-values: that of `floor`, and `tail` at the statistic times `shrink`."""

    p: int
    floor: Law
    tail: Tail
    shrink: float

    name = "calibrated"

    @property
    def scale(self) -> Array | float:
        return self.floor.scale

    def sf(self, W: Array | float) -> Array:
        return np.maximum(self.floor.sf(W), self.tail(W * self.shrink))

    def isf(self, alpha: float) -> Array:
        least = self.floor.isf(alpha)
        return np.maximum(least, invert(self.tail, alpha, least) / self.shrink)


def _law(test: CosineTest, errors: Errors) -> Law:
    (T, c), K = errors.regression.regressors.shape[-2:], test.K
    rho, (G, X) = np.asarray(allowed_root(errors, K)), errors.regression.orthonormal
    if errors.several:
        rounded = 1 - np.exp(np.rint(np.log(1 - rho) / ROOT_STEP) * ROOT_STEP)
        tail = _series_tail(T, c - 1, errors.p, K, np.asarray(rounded), test.draws)
    else:
        most_rows = min(ERROR_DRAWS * T, LARGEST_COVARIANCE)
        tail = regression_tail(errors.weights, G, X, K, rho, test.draws, most_rows)
    return Persistent(errors.p, test.law, tail, test.shrink)


def _series_tail(T: int, degree: int, p: int, K: int, rho: Array, draws: int) -> Tail:
    """The tail for the means (degree 0) or trends (degree 1) of p series with a common root."""
    drawn = [_series_rays(T, degree, p, K, root, draws) for root in rho.ravel().tolist()]
    return ray_tail(np.reshape(drawn, (*rho.shape, 3, draws)), p, p * K)


@lru_cache(maxsize=256)
def _series_rays(T: int, degree: int, p: int, K: int, rho: float, draws: int) -> Array:
    X = np.linspace(-1, 1, T)[:, None] ** np.arange(degree + 1)
    G = X / (X * X).sum(0)
    return shared_rays(projection_covariance(G[:, -1:], G, X, K, rho), p, draws)
