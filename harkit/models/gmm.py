"""GMM with moments of any form."""

from collections.abc import Callable
from typing import Any

import numpy as np

from harkit.arrays import Array, least_squares
from harkit.derivatives import jacobian as numerical_jacobian
from harkit.exceptions import InputError, check_choice, lists_its_options
from harkit.hypotheses import named_constant
from harkit.hypotheses.parameters import Parameters, read_matrix, read_parameters
from harkit.inputs import blame_table, read_moments, read_table, sample_of_moments
from harkit.methods.method import Method
from harkit.models.linear import check_rows
from harkit.models.moments import Moments, Steps, estimate_gmm, given_whitener
from harkit.notes import keeps_notes, warn
from harkit.options import check_function
from harkit.results.fit import Fit

MomentFunction = Callable[[Any, Any], Any]

WRONG_JACOBIAN = 0.25  # an error in one entry, relative to the length of its column


@lists_its_options
@keeps_notes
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
        Passed to `moments`. A frame or an array is put in time order first. pandas' ``shift``,
        ``diff`` and ``rolling`` count periods there, as they do in a formula.
    estimator : {"two-step", "one-step", "iterated"}
    weight_matrix : array_like, optional
        The weight of the first step. By default the identity, which depends on the moments' units.
    jacobian : callable, optional
        ``jacobian(theta, data)`` returns G, the m × k derivative of the mean moment. By default
        it is numerical, and one that you give is checked against that at the estimate.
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
    whitener = (
        np.eye(problem.m) if weight_matrix is None else given_whitener(weight_matrix, problem.m)
    )
    if problem.m == len(theta):  # the weight is immaterial, so take one that helps the search
        whitener = np.diag(1 / problem.spread(theta))
    estimate = estimate_gmm(problem, whitener, theta, steps, method)
    problem.check_variation(theta, estimate.params)
    problem.check_jacobian(estimate.params)
    problem.check_lags(estimate.params)
    title = f"{estimator.capitalize()} GMM with {problem.m} moment{'s' * (problem.m > 1)}"
    constant = named_constant(problem.names)
    return Fit(estimate, method, title=title, sample=problem.sample, constant=constant)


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
        self._data, self._ordered = read_table(data, time=time)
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
        self.m, self.sample = first.shape[1], sample_of_moments(first, self._ordered, missing)
        self.observed = self.sample.observed
        check_rows(self.sample.nobs, self.m)

    def scores(self, params: Array) -> Array:
        return self.sample.take(self._all_rows(params))

    def jacobian(self, params: Array) -> Array:
        if self._derivative is None:
            return numerical_jacobian(self._mean, params)
        given = self._ordered.call(self._derivative, self._theta(params), self._data)
        return read_matrix(given, "jacobian", (self.m, len(params)))

    def spread(self, params: Array) -> Array:
        """The root mean square of each moment, or 1 where it is zero."""
        size = np.sqrt((self.scores(params) ** 2).mean(0))
        return np.where(size > 0, size, 1.0)

    @np.errstate(all="ignore")  # the search may stray; where it ends is checked
    def minimise(self, whitener: Array, start: Array) -> Array:
        from scipy.optimize import least_squares as search

        whitener = whitener / np.linalg.norm(whitener * self.spread(start))
        try:
            params = search(
                lambda theta: whitener @ self._mean(theta),
                start,
                jac=lambda theta: whitener @ self.jacobian(theta),
                x_scale="jac",
                ftol=1e-13,
                xtol=1e-13,
                gtol=None,
            ).x
        except InputError:
            raise
        except (ValueError, np.linalg.LinAlgError) as error:
            message = f"The optimiser failed ({error}). Try other start values."
            raise InputError(message, code="optimiser_failed") from error
        return self._polish(whitener, params)

    def check_variation(self, start: Array, params: Array) -> None:
        """Refuse moments that are zero in every row but for rounding error."""
        scale = np.abs(self.jacobian(params)) @ np.maximum(np.abs(params), 1e-3 * np.abs(start))
        if (self.scores(params).std(0) <= 1e-12 * scale).any():
            raise InputError(
                "A moment has no variation at the estimate: the fit is perfect, or the moment "
                "does not involve the data. Remove it, or check the data."
            )

    def check_lags(self, params: Array) -> None:
        """Warn of lags that reach across a hole. At the start values, a zero could hide one."""
        theta = self._theta(params)
        self._ordered.check_lags(lambda data: read_moments(self._function(theta, data)), self._data)

    def check_jacobian(self, params: Array) -> None:
        """Hold a given Jacobian against the numerical one, on which standard errors would rest."""
        if self._derivative is None:
            return
        scale = self.spread(params)[:, None]
        given, found = self.jacobian(params), numerical_jacobian(self._mean, params)
        lengths = np.linalg.norm(found / scale, axis=0)  # zero if the moments are step functions
        discrepancy = np.abs(given - found) / scale / np.where(lengths > 0, lengths, np.inf)
        i, j = np.unravel_index(discrepancy.argmax(), discrepancy.shape)
        message = (
            f"`jacobian` gives {given[i, j]:.4g} for the derivative of mean moment {i + 1} in "
            f"{self.names[j]!r}, but it is {found[i, j]:.4g} numerically. Correct it, or omit it."
        )
        if discrepancy[i, j] > WRONG_JACOBIAN:
            raise InputError(message)
        if discrepancy[i, j] > 1e-3:  # as an expected derivative may be
            warn("jacobian", message)

    def _polish(self, whitener: Array, params: Array) -> Array:
        """Finish by Gauss–Newton steps while they shrink, and check the first-order condition."""
        step, size = self._newton_step(whitener, params)
        for _ in range(20):
            if not size > 1e-11:
                break
            next_step, next_size = self._newton_step(whitener, params - step)
            if not next_size < size:
                break
            params, step, size = params - step, next_step, next_size
        if not size < 1e-3:
            raise InputError(
                "The optimiser failed: it stopped where the criterion still falls, at "
                f"{params.tolist()}. Try other start values, rescale the moments, and check that "
                "they are smooth and that any `jacobian` is right.",
                code="optimiser_failed",
            )
        return params

    def _newton_step(self, whitener: Array, params: Array) -> tuple[Array, float]:
        """The Gauss–Newton step, and its length in standard errors for independent data."""
        scores = self.scores(params)
        if not np.isfinite(scores).all():
            return params, np.inf
        fit = least_squares(whitener @ self.jacobian(params), whitener)
        if fit.collinear.any():
            raise InputError(
                f"The parameters are not identified at {params.tolist()}, where the moments' "
                "Jacobian has dependent columns. Remove any parameter that the others determine. "
                "If there is none, the optimiser failed: try other start values.",
                code="unidentified",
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
            return read_moments(self._ordered.call(self._function, self._theta(params), self._data))
