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
    inverse_root,
    least_squares,
    per_matrix,
    refuse,
    times,
    transpose,
)
from harkit.errors import InputError
from harkit.estimate import Estimate, Overidentification
from harkit.hypotheses.parameters import read_matrix
from harkit.laws.standard import ChiSquare
from harkit.methods.method import Method
from harkit.methods.weighting import SINGULAR_WEIGHT, choose_weighting, weight_root
from harkit.models.linear import unless
from harkit.options import check_between, check_flags, check_whole
from harkit.variance.kernels import KERNELS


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
    def minimise(self, root: Array, start: Array) -> Array:
        """The θ that minimises |root · ḡ(θ)|²."""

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


def given_root(weight_matrix: Any, m: int) -> Array:
    """C with C'C equal to the user's weighting matrix."""
    W = read_matrix(weight_matrix, "weight_matrix", (m, m))
    root, singular = inverse_root(W)
    if singular or np.abs(root @ (W - W.T) @ root.T).max() > 1e-6:
        raise InputError(
            "The weighting matrix is singular, or not symmetric and positive definite. "
            "Give one that is, or leave `weight_matrix` out."
        )
    return root @ W


def estimate_gmm(
    moments: Moments, root: Array, start: Array, steps: Steps, method: Method | None = None
) -> Estimate:
    """Minimise with the weight root'root, then with estimated weights as the steps ask."""
    params = moments.minimise(root, start)
    estimate = _assemble(moments, params, root, steps.center)
    extra = estimate.overidentification
    if extra is None or not steps.efficient:
        return estimate
    m, q = estimate.scores.shape[-1], extra.restrictions
    weighting = choose_weighting(steps.weighting, method, estimate.nobs, m, q)
    params, root, settings, troubles = _iterate(moments, params, weighting, steps, m)
    refuse(troubles["singular_weight"], SINGULAR_WEIGHT)
    refuse(
        troubles["unsettled"],
        f"The iteration did not settle in {steps.max_steps} steps. Use "
        'estimator="two-step", a weighting with fixed smoothing, or a larger `max_steps`.',
    )
    estimate = _assemble(moments, params, root, steps.center)
    assert estimate.overidentification is not None
    J = estimate.nobs * (times(root, estimate.overidentification.mean) ** 2).sum(-1)
    return replace(
        estimate,
        params=unless(estimate.params, troubles["singular_weight"]),
        overidentification=replace(
            estimate.overidentification,
            J=np.where(troubles["singular_weight"], np.nan, J),
            settings=settings,
            weighting=None if params.ndim > 1 else weighting.describe(settings),
        ),
        troubles={**estimate.troubles, **troubles},
    )


def _iterate(
    moments: Moments, params: Array, weighting: Method, steps: Steps, m: int
) -> tuple[Array, Array, dict[str, Any], dict[str, Array]]:
    """Alternate weight and estimate. Each replication stops by itself, as it would alone."""
    stack, params = params.shape[:-1], params.copy()
    root, settings = np.empty((*stack, m, m)), dict[str, Any]()
    active, singular = np.ones(stack, bool), np.zeros(stack, bool)
    for _ in range(int(steps.max_steps)):
        which = active.copy() if stack else ...
        part, old = moments.subset(active), params[which]
        scores = _centred(part.scores(old), part.observed, steps.center)
        bare = Estimate(part.names, old, scores, np.eye(m), part.constant, part.observed)
        root[which], singular[which], used = weight_root(bare, weighting)
        for name, value in used.items():
            if np.ndim(value):
                settings.setdefault(name, np.zeros(stack, value.dtype))[which] = value
            else:
                settings[name] = value
        new = part.minimise(root[which], old)
        if steps.estimator == "two-step":
            moving: Mask = np.False_
        else:
            step = np.abs(new - old) - 1e-13 * np.abs(new)
            se = _standard_errors(root[which] @ part.jacobian(new), bare.nobs)
            moving = (step > steps.tolerance * se).any(-1)
        params[which], active[which] = new, moving & ~singular[which]
        if not active.any():
            break
    return params, root, settings, {"singular_weight": singular, "unsettled": active}


def _standard_errors(weighted_jacobian: Array, nobs: int) -> Array:
    """Those of efficient GMM, as a yardstick for steps that is free of units."""
    root = least_squares(weighted_jacobian, weighted_jacobian[..., :1]).root
    return np.sqrt(diagonal(gram(transpose(root))) / nobs)


def _assemble(moments: Moments, params: Array, root: Array, center: bool) -> Estimate:
    """The sandwich with the weight that produced the estimate: bread = −(G'WG)⁻¹G'W/T."""
    scores, G = moments.scores(params), moments.jacobian(params)
    T, m = scores.shape[-2:]
    nobs = count_observed(T, moments.observed)
    projection = least_squares(root @ G, root)
    unidentified = refuse(
        projection.collinear.any(-1),
        "The parameters are not identified: the moments' Jacobian has dependent columns. "
        "Remove any parameter that the others determine, or add relevant instruments.",
    )
    q = m - len(moments.names)
    return Estimate(
        moments.names,
        unless(params, unidentified),
        _centred(scores, moments.observed, center),
        np.where(per_matrix(unidentified), 1.0, -projection.coefficients / nobs),
        moments.constant,
        moments.observed,
        overidentification=Overidentification(q, scores.sum(-2) / nobs, G) if q else None,
        troubles={"unidentified": unidentified},
    )


def _centred(scores: Array, observed: Array | None, center: bool) -> Array:
    if not center:
        return scores
    if observed is None:
        return scores - scores.mean(-2, keepdims=True)
    return scores - observed[:, None] * scores[observed].mean(0)


def describe_steps(estimate: Estimate, steps: Steps) -> tuple[str, ...]:
    """Notes on the weighting, for the summary."""
    extra = estimate.overidentification
    if extra is None or extra.weighting is None:
        return ()
    used, note = extra.settings, f"GMM weighting: {extra.weighting}"
    if "K" in used:  # the basis functions take out the mean by themselves
        return (note,)
    notes = (f"{note} The moments are {'centred' if steps.center else 'not centred'}.",)
    if steps.center or "kernel" not in used or used["prewhiten"]:
        return notes
    # An uncentred variance grows with the moments' mean, which holds J below about T/(c₁M).
    ceiling = estimate.nobs / (KERNELS[used["kernel"]].c1 * used["bandwidth"])
    if ceiling > 1.5 * ChiSquare(extra.restrictions).isf(0.05):
        return notes
    return (
        *notes,
        "Caution: with so wide a bandwidth and uncentred moments, the J test can hardly reject. "
        "Pass center=True, or use fewer lags.",
    )
