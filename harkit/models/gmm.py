"""GMM with moments of any form."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harkit.arrays import Array, least_squares
from harkit.errors import InputError, check_choice, lists_its_options
from harkit.inputs import blame_table, read_series, read_table
from harkit.inputs import jacobian as numerical_jacobian
from harkit.inputs.options import check_function
from harkit.inputs.parameters import Parameters, read_matrix, read_parameters
from harkit.methods.method import Method
from harkit.models.linear import check_rows
from harkit.models.moments import Moments, Steps, describe_steps, estimate_gmm, given_root
from harkit.results.fit import Fit

MomentFunction = Callable[[Any, Any], Any]


@lists_its_options
def gmm(
    moments: MomentFunction,
    start: Any,
    data: Any,
    estimator: str = "two-step",
    *,
    method: Method | None = None,
    weighting: Method | None = None,
    center: bool = False,
    weight_matrix: Any = None,
    jacobian: MomentFunction | None = None,
    tolerance: float = 1e-7,
    max_steps: int = 200,
    time: Any = None,
    missing: str = "raise",
) -> Fit:
    r"""Estimate by the generalised method of moments.

    .. math:: \hat\theta = \arg\min\ \bar g(\theta)'\, \mathcal W\, \bar g(\theta), \qquad
              \widehat{\operatorname{Var}}\,\hat\theta = P \hat\Omega P' / T, \quad
              P = (G' \mathcal W G)^{-1} G' \mathcal W

    The search is local, so try several starts if the moments are far from linear.

    Parameters
    ----------
    moments : callable
        ``moments(theta, data)`` returns g_t, T × m. Rows with a missing moment at the start are
        handled as `missing` says. If `start` has names, `theta` takes them as well as positions.
    start : array_like, Series or dict
        Starting values. Unnamed parameters are ``theta1``, ``theta2``, …
    data : any
        Passed to `moments`. A frame or an array is put in time order first.
    estimator : {"two-step", "one-step", "iterated"}
    weight_matrix : array_like, optional
        The weight of the first step. By default the identity, which depends on the moments' units.
    jacobian : callable, optional
        ``jacobian(theta, data)`` returns G, the m × k derivative of the mean moment. By default
        it is numerical.
    weighting, center, tolerance, max_steps
        As in `iv`.
    method, time, missing
        As in `ols`.

    Examples
    --------
    >>> import harkit as hk
    >>> import numpy as np
    >>> def moments(theta, x):
    ...     return np.column_stack([x - theta["mu"], (x - theta["mu"]) ** 2 - theta["sd"] ** 2])
    >>> fit = hk.gmm(moments, {"mu": 5, "sd": 1}, hk.datasets.us_macro()["unemp"])
    >>> fit.params.round(3).to_dict()
    {'mu': 5.885, 'sd': 1.455}
    """
    check_choice("estimator", estimator, ("one-step", "two-step", "iterated"))
    steps = Steps(estimator, weighting, center, tolerance, max_steps)
    theta, labels = read_parameters(start, "start")
    problem = NonlinearMoments(moments, jacobian, theta, labels, data, time, missing)
    root = np.eye(problem.m) if weight_matrix is None else given_root(weight_matrix, problem.m)
    if problem.m == len(theta):  # the weight is immaterial, so take one that helps the search
        root = np.diag(1 / problem.spread(theta))
    estimate = estimate_gmm(problem, root, theta, steps, method)
    problem.check_variation(theta, estimate.params)
    title = f"{estimator.capitalize()} GMM with {problem.m} moment{'s' * (problem.m > 1)}"
    return Fit(
        estimate, method, title=title, sample=problem.sample, notes=describe_steps(estimate, steps)
    )


class NonlinearMoments(Moments):
    """A user's moment function, on the rows where it is defined."""

    constant = None

    def __init__(
        self,
        function: MomentFunction,
        derivative: MomentFunction | None,
        start: Array,
        labels: tuple[str, ...],
        data: Any,
        time: Any,
        missing: str,
    ):
        check_function("moments", function, "theta", "data")
        if derivative is not None:
            check_function("jacobian", derivative, "theta", "data")
        self._function, self._derivative, self._labels = function, derivative, labels
        self.names = labels or tuple(f"theta{j + 1}" for j in range(len(start)))
        self._data, ordered = read_table(data, time=time, missing=missing)
        try:
            first = self._all_rows(start)
        except (KeyError, TypeError, ValueError) as error:
            blame_table(self._data, error)
            raise
        if first.shape[1] < len(start):
            raise InputError(
                f"Too few moments or instruments: {first.shape[1]} for {len(start)} parameters. "
                "`moments` must return T × m with m at least the number of parameters."
            )
        self.m, dated = first.shape[1], ordered.dated and len(first) == len(ordered.index)
        table = pd.DataFrame(first, columns=[f"moment {j + 1}" for j in range(self.m)])
        times = ordered.index if dated else None
        sample = read_series(table, default_name="", time=times, missing=missing).sample
        self.sample = replace(sample, notes=ordered.notes + sample.notes)
        self.observed = sample.observed
        check_rows(sample.nobs, self.m)

    def scores(self, params: Array) -> Array:
        return self.sample.take(self._all_rows(params))

    def jacobian(self, params: Array) -> Array:
        if self._derivative is None:
            return numerical_jacobian(self._mean, params)
        given = self._derivative(self._theta(params), self._data)
        return read_matrix(given, "jacobian", (self.m, len(params)))

    def spread(self, params: Array) -> Array:
        """The root mean square of each moment, or 1 where it is zero."""
        size = np.sqrt((self.scores(params) ** 2).mean(0))
        return np.where(size > 0, size, 1.0)

    @np.errstate(all="ignore")  # the search may stray; where it ends is checked
    def minimise(self, root: Array, start: Array) -> Array:
        from scipy.optimize import least_squares as search

        root = root / np.linalg.norm(root * self.spread(start))
        try:
            params = search(
                lambda theta: root @ self._mean(theta),
                start,
                jac=lambda theta: root @ self.jacobian(theta),
                x_scale="jac",
                ftol=1e-13,
                xtol=1e-13,
                gtol=None,
            ).x
        except InputError:
            raise
        except (ValueError, np.linalg.LinAlgError) as error:
            raise InputError(f"The optimiser failed ({error}). Try other start values.") from error
        return self._polish(root, params)

    def check_variation(self, start: Array, params: Array) -> None:
        """Refuse moments that are zero in every row but for rounding error."""
        scale = np.abs(self.jacobian(params)) @ np.maximum(np.abs(params), 1e-3 * np.abs(start))
        if (self.scores(params).std(0) <= 1e-12 * scale).any():
            raise InputError(
                "A moment has no variation at the estimate: the fit is perfect, or the moment "
                "does not involve the data. Remove it, or check the data."
            )

    def _polish(self, root: Array, params: Array) -> Array:
        """Finish by Gauss–Newton steps while they shrink, and check the first-order condition."""
        step, size = self._newton_step(root, params)
        for _ in range(20):
            if not size > 1e-11:
                break
            next_step, next_size = self._newton_step(root, params - step)
            if not next_size < size:
                break
            params, step, size = params - step, next_step, next_size
        if not size < 1e-3:
            raise InputError(
                "The optimiser failed: it stopped where the criterion still falls, at "
                f"{params.tolist()}. Try other start values, rescale the moments, and check that "
                "they are smooth and that any `jacobian` is right."
            )
        return params

    def _newton_step(self, root: Array, params: Array) -> tuple[Array, float]:
        """The Gauss–Newton step, and its length in standard errors for independent data."""
        scores = self.scores(params)
        if not np.isfinite(scores).all():
            return params, np.inf
        fit = least_squares(root @ self.jacobian(params), root)
        if fit.collinear.any():
            raise InputError(
                f"The parameters are not identified at {params.tolist()}, where the moments' "
                "Jacobian has dependent columns. Remove any parameter that the others determine. "
                "If there is none, the optimiser failed: try other start values."
            )
        influence = scores @ fit.coefficients.T / self.sample.nobs
        step = influence.sum(0)
        se = np.linalg.norm(influence - influence.mean(0), axis=0) + 1e-10 * np.abs(params)
        return step, float(np.max(np.abs(step) / np.maximum(se, 1e-300)))

    def _mean(self, params: Array) -> Array:
        return self.scores(params).sum(0) / self.sample.nobs

    def _theta(self, params: Array) -> Any:
        return Parameters(params, index=self._labels, copy=True) if self._labels else params.copy()

    def _all_rows(self, params: Array) -> Array:
        with np.errstate(all="ignore"):
            result = self._function(self._theta(params), self._data)
        try:
            values = np.asarray(result)
            if values.dtype.kind == "c":
                raise TypeError
            values = values.astype(float, copy=False)
        except (TypeError, ValueError):
            raise InputError(
                "`moments` must return a T × m table of real, not complex, numbers."
            ) from None
        if values.ndim not in (1, 2) or not values.size or len(values) < values[0].size:
            raise InputError(
                "`moments` must return T × m, a row for each period, but its shape is "
                f"{values.shape}. Join the moments with np.column_stack."
            )
        return values.reshape(len(values), -1)
