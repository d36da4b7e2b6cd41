"""The steps of GMM that linear and nonlinear moments share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from harkit.arrays import (
    Array,
    Mask,
    count_observed,
    diagonal,
    gram,
    least_squares,
    per_matrix,
    refuse,
    times,
    transpose,
    whitening,
)
from harkit.estimate import Estimate, Overidentification, Structure
from harkit.exceptions import InputError
from harkit.hypotheses.parameters import read_matrix
from harkit.inference.weighting import SINGULAR_WEIGHT, choose_weighting, weight_whitener
from harkit.methods.method import Method
from harkit.models.linear import unless
from harkit.notes import record
from harkit.options import check_between, check_flags, check_whole


class Moments(ABC):
    """Moment conditions E g_t(θ) = 0, for one sample or a stack."""

    names: tuple[str, ...]
    observed: Array | None
    constant: int | None

    @abstractmethod
    def scores(self, params: Array) -> Array:
        """g_t(θ), (..., T, m)."""

    @abstractmethod
    def jacobian(self, params: Array) -> Array:
        """The derivative of the mean moment, (..., m, k)."""

    @abstractmethod
    def minimise(self, whitener: Array, start: Array) -> Array:
        """The θ that minimises |whitener · ḡ(θ)|²."""

    def subset(self, which: Array) -> Self:
        """The replications of a stack that a mask picks."""
        return self


@dataclass(frozen=True)
class Steps:
    """How the weighting matrix is to be improved after the first estimate."""

    estimator: str
    weighting: Method | None
    center: bool
    tolerance: float
    max_steps: int

    def __post_init__(self) -> None:
        check_flags(center=self.center)
        check_between("tolerance", self.tolerance, 0, np.inf)
        check_whole("max_steps", self.max_steps, 1)
        if self.weighting is not None and not self.efficient:
            raise InputError(
                f"`weighting` does nothing for the {self.estimator} estimator. Pass "
                'estimator="two-step" to use it, `weight_matrix` for a fixed matrix, or `method` '
                "to choose the standard errors."
            )

    @property
    def efficient(self) -> bool:
        return self.estimator in ("two-step", "iterated")


def given_whitener(weight_matrix: Any, m: int) -> Array:
    """C with C'C equal to the user's weighting matrix."""
    W = read_matrix(weight_matrix, "weight_matrix", (m, m))
    whitener, singular = whitening(W)
    if singular or np.abs(whitener @ (W - W.T) @ whitener.T).max() > 1e-6:
        raise InputError(
            "The weighting matrix is singular, or not symmetric and positive definite. "
            "Give one that is, or leave `weight_matrix` out.",
            code="singular_weight",
        )
    return whitener @ W


def estimate_gmm(
    moments: Moments, whitener: Array, start: Array, steps: Steps, method: Method | None = None
) -> Estimate:
    """Minimise with the weight whitener'whitener, then with estimated weights as the steps ask."""
    params = moments.minimise(whitener, start)
    estimate = _assemble(moments, params, whitener, steps.center)
    extra = estimate.structure.overidentification
    if extra is None or not steps.efficient:
        return estimate
    m, q = estimate.scores.shape[-1], extra.restrictions
    weighting = choose_weighting(steps.weighting, method, estimate.nobs, m, q)
    params, whitener, settings, troubles = _iterate(moments, params, weighting, steps, m)
    refuse(troubles["singular_weight"], SINGULAR_WEIGHT, "singular_weight")
    refuse(
        troubles["unsettled"],
        f"The iteration did not settle in {steps.max_steps} steps. Use "
        'estimator="two-step", a weighting with fixed smoothing, or a larger `max_steps`.',
        "unsettled",
    )
    estimate = _assemble(moments, params, whitener, steps.center)
    if params.ndim == 1:
        for note in weighting.notes_as_weighting(estimate, settings, steps.center):
            record(note.code, note.text, note.kind)
    extra = estimate.structure.overidentification
    assert extra is not None
    J = estimate.nobs * (times(whitener, extra.mean) ** 2).sum(-1)
    J, terms = np.where(troubles["singular_weight"], np.nan, J), weighting.series_terms(settings)
    return replace(
        estimate,
        params=unless(estimate.params, troubles["singular_weight"]),
        structure=Structure(overidentification=replace(extra, J=J, settings=settings, terms=terms)),
        troubles={**estimate.troubles, **troubles},
    )


def _iterate(
    moments: Moments, params: Array, weighting: Method, steps: Steps, m: int
) -> tuple[Array, Array, dict[str, Any], dict[str, Array]]:
    """Alternate weight and estimate. Each replication stops by itself, as it would alone."""
    stack, params = params.shape[:-1], params.copy()
    whitener, settings = np.empty((*stack, m, m)), dict[str, Any]()
    active, singular = np.ones(stack, bool), np.zeros(stack, bool)
    for _ in range(int(steps.max_steps)):
        which = active.copy() if stack else ...
        part, old = moments.subset(active), params[which]
        scores = _centred(part.scores(old), part.observed, steps.center)
        bare = Estimate(
            part.names, old, scores, np.eye(m), Structure(), part.observed, part.constant
        )
        whitener[which], singular[which], used = weight_whitener(bare, weighting)
        for name, value in used.items():
            if np.ndim(value):
                settings.setdefault(name, np.zeros(stack, value.dtype))[which] = value
            else:
                settings[name] = value
        new = part.minimise(whitener[which], old)
        if steps.estimator == "two-step":
            moving: Mask = np.False_
        else:
            step = np.abs(new - old) - 1e-13 * np.abs(new)
            se = _standard_errors(whitener[which] @ part.jacobian(new), bare.nobs)
            moving = (step > steps.tolerance * se).any(-1)
        params[which], active[which] = new, moving & ~singular[which]
        if not active.any():
            break
    return params, whitener, settings, {"singular_weight": singular, "unsettled": active}


def _standard_errors(weighted_jacobian: Array, nobs: int) -> Array:
    """Those of efficient GMM, as a yardstick for steps that is free of units."""
    r_inverse = least_squares(weighted_jacobian, weighted_jacobian[..., :1]).r_inverse
    return np.sqrt(diagonal(gram(transpose(r_inverse))) / nobs)


def _assemble(moments: Moments, params: Array, whitener: Array, center: bool) -> Estimate:
    """The sandwich with the weight that produced the estimate: bread = −(G'WG)⁻¹G'W/T."""
    scores, G = moments.scores(params), moments.jacobian(params)
    T, m = scores.shape[-2:]
    nobs = count_observed(T, moments.observed)
    projection = least_squares(whitener @ G, whitener)
    unidentified = refuse(
        projection.collinear.any(-1),
        "The parameters are not identified: the moments' Jacobian has dependent columns. "
        "Remove any parameter that the others determine, or add relevant instruments.",
        "unidentified",
    )
    q = m - len(moments.names)
    extra = Overidentification(q, scores.sum(-2) / nobs, G) if q else None
    return Estimate(
        moments.names,
        unless(params, unidentified),
        _centred(scores, moments.observed, center),
        np.where(per_matrix(unidentified), 1.0, -projection.coefficients / nobs),
        Structure(overidentification=extra),
        moments.observed,
        moments.constant,
        {"unidentified": unidentified},
    )


def _centred(scores: Array, observed: Array | None, center: bool) -> Array:
    if not center:
        return scores
    if observed is None:
        return scores - scores.mean(-2, keepdims=True)
    return scores - observed[:, None] * scores[observed].mean(0)
