"""Any M-estimator, from its scores."""

from typing import Any

import numpy as np
import pandas as pd

from harkit.arrays import Array, count_observed, refuse, transpose
from harkit.estimate import Estimate, Structure
from harkit.exceptions import InputError, lists_its_options, quoted
from harkit.hypotheses import named_constant
from harkit.hypotheses.parameters import in_order, read_matrix, read_parameters
from harkit.inputs import read_series
from harkit.inputs.limits import check_magnitudes
from harkit.inputs.names import check_pairing
from harkit.methods.method import Method
from harkit.models.linear import EXACT_FIT, check_rows, unless
from harkit.notes import keeps_notes, warn
from harkit.results.fit import Fit


@lists_its_options
@keeps_notes
def from_scores(
    params: Any,
    scores: Any,
    jacobian: Any,
    *,
    method: Method | None = None,
    time: Any = None,
    missing: str = "raise",
) -> Fit:
    r"""Do inference for any estimator that sets the mean of its scores to zero.

    .. math:: \frac1T \sum_t g_t(\hat\theta) = 0, \qquad
              \widehat{\operatorname{Var}}\,\hat\theta = G^{-1} \hat\Omega\, G'^{-1} / T

    Parameters
    ----------
    params : array_like, Series or dict
        The k estimates. Unnamed ones take the names of the scores' columns, or ``x1``, ``x2``, …
    scores : array_like or DataFrame
        g_t at the estimates, T × k.
    jacobian : array_like
        G, the k × k derivative of the **mean** score, not of the sum: for a likelihood, the
        Hessian divided by T. Its sign does not matter.
    method, time, missing
        As in `ols`.

    Examples
    --------
    The log of a mean solves Σ (x_t − exp θ) = 0.

    >>> import harkit as hk
    >>> import numpy as np
    >>> x = np.array([1, 3, 2, 5, 4, 6, 8, 7])
    >>> fit = hk.from_scores(
    ...     {"log mean": np.log(4.5)}, x - 4.5, [[-4.5]], method=hk.NeweyWest(lags=2)
    ... )
    >>> print(f"{fit.se['log mean'] * 4.5:.6f}")
    1.101609
    """
    read = read_series(scores, default_name="x1", time=time, missing=missing)
    theta, labels = read_parameters(params, "params")
    if len(theta) != len(read.names):
        raise InputError(
            f"There are {len(theta)} parameters and {len(read.names)} columns of scores. Give a "
            "T × k table with one column for each parameter; for more moments than that, use gmm."
        )
    names = labels or read.names
    labelled = isinstance(jacobian, pd.DataFrame) and set(map(str, jacobian.index)) == set(names)
    if read.names != names and set(read.names) == set(names) and not labelled:
        raise InputError(
            f"The scores' columns are in another order than the parameters, {quoted(names)}. "
            "Put both, and the Jacobian, in the same order."
        )
    if set(read.names) != set(names):
        check_pairing(read.names, names)
    G = read_matrix(in_order(jacobian, read.names, names), "jacobian", (len(names), len(names)))
    check_magnitudes([np.abs(G).max()], ["jacobian"])
    _check_variation(read.values, read.names)
    estimate = estimate_from_scores(theta, read.values, G, names, read.sample.observed)
    _check_scores(estimate)
    return Fit(
        estimate, method, title="M-estimator", sample=read.sample, constant=estimate.constant
    )


def estimate_from_scores(
    params: Array, scores: Array, G: Array, names: tuple[str, ...], observed: Array | None = None
) -> Estimate:
    """An M-estimator from its scores (..., T, k) and the Jacobian G (..., k, k) of their mean."""
    nobs = count_observed(scores.shape[-2], observed)
    check_rows(nobs, len(names))
    rows = np.sqrt(np.maximum((scores * scores).sum(-2), 1e-300))[..., None]
    columns = np.maximum(np.abs(G / rows).max(-2, keepdims=True), 1e-300)
    balanced = G / rows / columns  # free of the units of scores and parameters
    singular = refuse(
        np.linalg.cond(balanced) > 1e14,
        "The Jacobian is singular, so the parameters are not identified. Remove any parameter "
        "that the others determine.",
        "unidentified",
    )
    inverse = np.linalg.inv(np.where(singular[..., None, None], np.eye(len(names)), balanced))
    bread = -inverse / transpose(columns) / transpose(rows) / nobs
    constant = named_constant(names)
    troubles = {"unidentified": singular}
    params = unless(params, singular)
    return Estimate(names, params, scores, bread, Structure(), observed, constant, troubles)


def _check_variation(scores: Array, names: tuple[str, ...]) -> None:
    if (flat := np.ptp(scores, axis=0) == 0).any():
        raise InputError(
            f"The scores of {quoted(np.array(names)[flat].tolist())} have no variation. Give the "
            "score of each observation, not their sum or mean."
        )


def _check_scores(estimate: Estimate) -> None:
    """The scores should be more than rounding error, and their sum about zero."""
    scores = estimate.scores
    influence = estimate.nobs * estimate.influence(estimate.identity)
    if (np.abs(influence).max(0) <= EXACT_FIT * np.abs(estimate.params)).any():
        raise InputError(
            "The scores are only rounding error beside the estimates: the fit is perfect, or "
            "`jacobian` is in other units. There is no variation to base a test on."
        )
    if (np.abs(scores.sum(0)) > 0.5 * np.linalg.norm(scores, axis=0)).any():
        text = "The scores do not sum to zero. Check that they were evaluated at the estimates."
        warn("scores off centre", text)
