"""The law that guards against every Gaussian AR(1) up to a bound, in the scores or the errors."""

from functools import lru_cache
from typing import Any

import numpy as np

from harkit.arrays import Array
from harkit.exceptions import InputError
from harkit.laws.covariance import mean_covariance, projection_covariance
from harkit.laws.gaussian import Tail, exact_tail, ray_tail, shared_rays
from harkit.laws.law import Law
from harkit.laws.standard import hotelling
from harkit.laws.tails import regression_tail
from harkit.laws.worst_case import WorstCase, roots_up_to
from harkit.regression import Errors

LARGEST_COVARIANCE, LARGEST_DRAW = 2500, 100_000  # p(K + 1) and pT may not both exceed theirs


def bounded_law(
    errors: Errors, K: int, df: int, bound: float, draws: int, known: dict[Any, Array]
) -> Law:
    """The law of W with K cosines, of which df are free. Only a joint one needs the draws.

    `known` keeps covariances for reuse.
    """
    p, seen, roots = errors.p, errors.observed, roots_up_to(bound)
    h, (G, X), T = errors.weights, errors.regression.orthonormal, errors.regression.Z.shape[-2]

    def of_one_weight(model: str, h: Array, G: Array, X: Array, rho: float) -> Tail:
        if (model, rho) not in known or known[model, rho].shape[-1] <= K:
            known[model, rho] = projection_covariance(h, G, X, K, rho)
        kept = np.append(np.arange(K), -1)
        return _series_tail(known[model, rho][..., kept[:, None], kept], p, draws)

    if seen is None:
        models = [[_mean_tail(T, K, p, rho, draws) for rho in roots]]
    else:
        one = seen[:, None] / np.sqrt(errors.nobs)
        models = [[of_one_weight("scores", one, one, one, rho) for rho in roots]]
    if h.shape[-1] > 1:
        _check_size(p, K, T)
        stack, rows = np.broadcast_shapes(h.shape[:-2], X.shape[:-2]), min(T, LARGEST_COVARIANCE)
        each = (np.full(stack, rho) for rho in roots)
        models.append([regression_tail(h, G, X, K, rho, draws, rows) for rho in each])
    elif not errors.are_of_means:  # whose errors are their scores
        models.append([of_one_weight("errors", h, G, X, rho) for rho in roots])
    return WorstCase(p, hotelling(p, df), hotelling(p, K), roots, models)


@lru_cache(maxsize=64)
def _mean_tail(T: int, K: int, p: int, rho: float, draws: int) -> Tail:
    return _series_tail(mean_covariance(T, K, rho), p, draws) if rho else hotelling(p, K).sf


def _series_tail(covariance: Array, p: int, draws: int) -> Tail:
    """For p series whose projections each have this covariance, (..., K + 1, K + 1)."""
    if p == 1:
        return exact_tail(covariance)
    *stack, size, _ = covariance.shape
    drawn = [shared_rays(own, p, draws) for own in covariance.reshape(-1, size, size)]
    return ray_tail(np.reshape(drawn, (*stack, 3, -1)), p, p * (size - 1))


def _check_size(p: int, K: int, T: int) -> None:
    if p * (K + 1) > LARGEST_COVARIANCE and p * T > LARGEST_DRAW:
        raise InputError(
            f"The exact law of {p} restrictions with {K} cosines on {T:,} periods is too large to "
            "draw. Test fewer, pass a smaller `K` to Bounded, or pass simultaneous=True."
        )
