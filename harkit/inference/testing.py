"""From an estimate and a restriction to a test or an interval."""

from collections.abc import Sequence

import numpy as np

from harkit.arrays import Array, Mask, column_products, diagonal, whitening
from harkit.cautions.lone_periods import name_lone_periods
from harkit.estimate import Estimate
from harkit.exceptions import InputError, check_choice, quoted
from harkit.hypotheses import Restriction
from harkit.inference.across import procedure
from harkit.methods.method import Method
from harkit.methods.wald import ALTERNATIVES, Inference, TestResult
from harkit.notes import issue

LONE_CURE = (
    "Test such parameters one at a time with Calibrated(), in a model with an intercept, or "
    "jointly with Classical() or AR1(), which model the errors."
)


def check_alternative(alternative: str, restriction: Restriction) -> None:
    """Refuse an unknown alternative, and a one-sided joint test."""
    check_choice("alternative", alternative, ALTERNATIVES)
    if alternative != "two-sided" and len(restriction.R) > 1:
        raise InputError(
            f"A one-sided test takes one restriction, and {restriction.text!r} has "
            f"{len(restriction.R)}. Test them one at a time, or two-sided."
        )


def check_variation(
    estimate: Estimate, method: Method, cov: Array, labels: Sequence[str], R: Array | None = None
) -> Mask:
    """Refuse variances of θ̂, or of Rθ̂, that are negative or are only rounding error.

    For a stack, return the mask of the replications that have one.
    """
    variances, rounding = diagonal(cov), estimate.rounding
    if R is not None:  # a contrast also loses the last digits of the estimates themselves
        rounding = (rounding + 1e-15 * np.abs(estimate.params)) @ np.abs(R).T
    floor = rounding * rounding
    if np.count_nonzero(variances > floor) == variances.size:
        return np.False_
    if np.isnan(variances).all():  # the method has no variance, so judge by White's
        influence = estimate.influence(estimate.identity if R is None else R)
        variances = column_products(influence, influence)
    flat = variances <= floor
    if flat.ndim > 1 or not flat.any():
        return flat.any(-1)
    culprits = quoted(dict.fromkeys(np.array(labels)[flat].tolist()))
    if (variances < -floor).any():
        raise InputError(
            f"{method!r} gives a negative variance for {culprits}. Use the Bartlett "
            'kernel (kernel="bartlett") or Calibrated(), which cannot.'
        )
    _refuse_lone_periods(estimate)
    raise InputError(
        f"The variance for {culprits} is zero but for rounding error: the data have no "
        "variation in that direction. Check for series that are copies of each other."
    )


def run_test(
    estimate: Estimate,
    method: Method,
    restriction: Restriction,
    alternative: str,
    shift: Array | float = 0.0,
) -> tuple[TestResult, Inference]:
    """Test Rθ = r, as if Rθ̂ were greater by `shift`. The inference behind it comes second."""
    check_alternative(alternative, restriction)
    R, text, applied = restriction.R, restriction.text, procedure(method, estimate)
    inference = applied.infer(estimate, R)
    issue(inference.warnings)
    flat = check_variation(estimate, method, inference.cov, [text] * len(R), R)
    if len(R) > 1 and whitening(inference.cov)[1].all():
        _refuse_lone_periods(estimate)
    deviation = applied.params(estimate) @ R.T - restriction.r + shift
    deviation = np.where(flat[..., None], np.nan, deviation)
    return inference.test(deviation, alternative, text), inference


def interval(inference: Inference, value: float, alpha: float) -> tuple[float, float]:
    """The values of one restriction, estimated at `value`, that its test does not reject."""
    least, greatest = inference.accepted_deviations(alpha)
    return value - greatest, value - least


def _refuse_lone_periods(estimate: Estimate) -> None:
    if lone := name_lone_periods(estimate):
        raise InputError(f"{lone} {LONE_CURE}")
    for part in estimate.structure.parts:
        _refuse_lone_periods(part.estimate)
