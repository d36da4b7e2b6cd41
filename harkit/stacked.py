"""The models on stacks of samples, for simulations.

Each takes clean arrays whose first axis counts n replications: one series is (n, T), and several
are (n, T, k) or a list of (n, T) arrays. Each runs the same code as its namesake in `harkit`. The
stack it returns has ``params`` (n, k) and ``names``, and goes to `test` or `harkit.simulate`. A
replication that cannot be fitted has NaN estimates, and ``troubles`` holds a mask for each cause.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from harkit.arrays import Array, transpose
from harkit.errors import InputError, check_choice
from harkit.estimate import Estimate
from harkit.inputs import read_hypothesis
from harkit.inputs.options import check_flags
from harkit.methods import weighting as _weighting
from harkit.methods.calibrated import Calibrated
from harkit.methods.inference import TestResult
from harkit.methods.method import Method, check_method
from harkit.methods.testing import run_test
from harkit.models.iv import TITLES, LinearMoments, estimate_iv
from harkit.models.mean import estimate_mean
from harkit.models.moments import Steps
from harkit.models.ols import estimate_ols
from harkit.models.scores import estimate_from_scores
from harkit.models.trend import estimate_trend
from harkit.simulation.collect import collect
from harkit.simulation.processes import arma
from harkit.simulation.runner import replicate

__all__ = [
    "arma",
    "collect",
    "from_scores",
    "iv",
    "j_test",
    "mean",
    "ols",
    "replicate",
    "test",
    "trend",
]


def ols(y: Any, X: Any, *, intercept: bool = True) -> Estimate:
    """Regress y on ``Intercept`` and the columns ``x1``, ``x2``, … of X.

    Examples
    --------
    >>> import harkit as hk
    >>> import numpy as np
    >>> y, x, z = np.random.default_rng(0).standard_normal((3, 100, 50))
    >>> fits = hk.stacked.ols(y, [x, z])
    >>> fits.names, fits.params.shape
    (('Intercept', 'x1', 'x2'), (100, 3))
    """
    y = _one_series(y)
    return estimate_ols(y, *_design(X, "x", y.shape, intercept))


def mean(x: Any) -> Estimate:
    """The mean of one series, named ``mean``, or the means ``x1``, ``x2``, … of several.

    Examples
    --------
    >>> import harkit as hk
    >>> import numpy as np
    >>> hk.stacked.mean(np.array([[1, 2, 6], [0, 1, 2]])).params.round(9)
    array([[3.],
           [1.]])
    """
    return estimate_mean(*_named(x, "mean"))


def trend(y: Any) -> Estimate:
    """The slope of one series, named ``trend``, or the slopes ``x1``, ``x2``, … of several.

    Examples
    --------
    >>> import harkit as hk
    >>> import numpy as np
    >>> hk.stacked.trend(np.random.default_rng(0).standard_normal((100, 50, 2))).names
    ('x1', 'x2')
    """
    return estimate_trend(*_named(y, "trend"))


def iv(
    y: Any,
    X: Any,
    Z: Any,
    estimator: str = "2sls",
    *,
    weighting: Method | None = None,
    center: bool = False,
    intercept: bool = True,
    tolerance: float = 1e-10,
    max_steps: int = 200,
) -> Estimate:
    """Regress y on X with instruments Z, which must include any exogenous columns of X.

    The intercept is added to both. The options are those of `harkit.iv`.

    Examples
    --------
    >>> import harkit as hk
    >>> import numpy as np
    >>> u, z1, z2 = np.random.default_rng(0).standard_normal((3, 100, 50))
    >>> fits = hk.stacked.iv(u, z1 + z2 + u, [z1, z2], "two-step")
    >>> int(fits.troubles["singular_weight"].sum())
    0
    """
    check_choice("estimator", estimator, TITLES)
    y = _one_series(y)
    (X, names), (Z, instruments) = (
        _design(X, "x", y.shape, intercept),
        _design(Z, "z", y.shape, intercept),
    )
    steps = Steps(estimator, weighting, center, tolerance, max_steps)
    return estimate_iv(LinearMoments.of(y, X, Z, names), instruments, steps)


def from_scores(params: Any, scores: Any, jacobian: Any) -> Estimate:
    """An M-estimator ``x1``, ``x2``, … from params (n, k), scores and Jacobians (n, k, k).

    Examples
    --------
    >>> import harkit as hk
    >>> import numpy as np
    >>> x = np.random.default_rng(0).standard_normal((100, 50))
    >>> means = x.mean(axis=1, keepdims=True)
    >>> hk.stacked.from_scores(means, x - means, -np.ones((100, 1, 1))).names
    ('x1',)
    """
    scores, names = _named(scores, "x1")
    params, jacobian = _floats(params, "`params`"), _floats(jacobian, "`jacobian`")
    n, _, k = scores.shape
    if params.shape != (n, k) or jacobian.shape != (n, k, k):
        raise InputError(f"For these scores, params must be {(n, k)} and jacobian {(n, k, k)}.")
    return estimate_from_scores(params, scores, jacobian, names)


def test(
    fits: Estimate,
    method: Method,
    hypothesis: Any = None,
    alternative: str = "two-sided",
    *,
    shift: Any = 0.0,
) -> TestResult:
    """Test a linear hypothesis in every replication. The result's numbers are arrays.

    `shift` is added to Rθ̂, and must broadcast against (n, p). In a linear model a change in the
    true coefficients does just that, so a shift shaped (s, 1, p) gives the tests (s, n) for a whole
    power curve from one set of samples.

    Examples
    --------
    >>> import harkit as hk
    >>> import numpy as np
    >>> fits = hk.stacked.mean(np.random.default_rng(0).standard_normal((2000, 100)))
    >>> result = hk.stacked.test(fits, hk.Series(), shift=[[[0.0]], [[1.0]]])
    >>> result.rejects(0.05).mean(axis=1).round(2).tolist()
    [0.05, 1.0]
    """
    restriction = read_hypothesis(hypothesis, _stack(fits).names, None)
    shift, shape = _floats(shift, "`shift`"), (*fits.params.shape[:-1], len(restriction.R))
    if any(
        size not in (1, full) for size, full in zip(shift.shape[::-1], shape[::-1], strict=False)
    ):
        raise InputError(f"`shift` must broadcast against (n, p) = {shape}, not be {shift.shape}.")
    return run_test(fits, check_method(method), restriction, alternative, shift)[0]


def j_test(fits: Estimate) -> TestResult:
    """The J test in every replication, as in `harkit.Fit.j_test`.

    Examples
    --------
    >>> import harkit as hk
    >>> import numpy as np
    >>> u, z1, z2 = np.random.default_rng(0).standard_normal((3, 100, 50))
    >>> hk.stacked.j_test(hk.stacked.iv(u, z1 + z2 + u, [z1, z2], "two-step")).pvalue.shape
    (100,)
    """
    return _weighting.j_test(_stack(fits), Calibrated())


def _stack(fits: object) -> Estimate:
    if not isinstance(fits, Estimate):
        raise InputError(
            f"`fits` must come from a model in hk.stacked, not be a {type(fits).__name__}. "
            "A single Fit has its own test() and j_test()."
        )
    return fits


def _floats(values: Any, role: str) -> Array:
    with suppress(TypeError, ValueError):
        if not np.iscomplexobj(values):
            return np.asarray(values, dtype=float)
    raise InputError(f"{role} must be an array of real numbers.")


def _one_series(y: Any) -> Array:
    if len(columns := _columns(y)) != 1:
        raise InputError(f"y must be one series shaped (n, T), not {len(columns)} of them.")
    return columns[0]


def _columns(x: Any) -> list[Array]:
    """Series shaped (n, T)."""
    parts = [_floats(part, "Stacked data") for part in (x if isinstance(x, list | tuple) else [x])]
    if len(parts) == 1 and parts[0].ndim == 3:
        parts = list(np.moveaxis(parts[0], -1, 0))
    if not parts or any(part.ndim != 2 or part.shape != parts[0].shape for part in parts):
        raise InputError(
            "Stacked data must be one array shaped (n, T) or (n, T, k), or a list of arrays "
            f"shaped (n, T), not {[part.shape for part in parts]}."
        )
    if not all(np.isfinite(part).all() for part in parts):
        raise InputError("Stacked data hold a missing or infinite value. Check how they are drawn.")
    return parts


def _join(columns: list[Array]) -> Array:
    """(n, T, k), with each series contiguous in memory."""
    return transpose(np.stack(columns, axis=-2))


def _named(x: Any, lone: str) -> tuple[Array, tuple[str, ...]]:
    columns = _columns(x)
    is_lone = isinstance(x, np.ndarray) and x.ndim == 2
    return _join(columns), (lone,) if is_lone else _numbered("x", len(columns))


def _design(
    X: Any, letter: str, shape: tuple[int, ...], intercept: bool
) -> tuple[Array, tuple[str, ...]]:
    check_flags(intercept=intercept)
    columns = _columns(X)
    if columns[0].shape != shape:
        raise InputError(
            f"y is shaped {shape}, so each column must be too, not {columns[0].shape}."
        )
    names = ("Intercept",) * intercept + _numbered(letter, len(columns))
    return _join([np.broadcast_to(1.0, shape)] * intercept + columns), names


def _numbered(letter: str, count: int) -> tuple[str, ...]:
    return tuple(f"{letter}{j + 1}" for j in range(count))
