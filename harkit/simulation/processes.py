"""Time series to simulate from."""

import math
from collections.abc import Sequence

import numpy as np

from harkit.arrays import Array
from harkit.exceptions import InputError, check_choice
from harkit.hypotheses.parameters import read_numbers
from harkit.inputs.limits import MAX_CELLS
from harkit.options import check_whole

Coefficients = float | Sequence[float]


def arma(
    rng: np.random.Generator,
    shape: int | tuple[int, ...],
    ar: Coefficients = (),
    ma: Coefficients = (),
    *,
    shocks: str = "normal",
    burn: int = 300,
) -> Array:
    r"""Draw independent stationary ARMA series of unit variance, with time on the last axis.

    .. math:: x_t = \sum_i a_i x_{t-i} + \varepsilon_t + \sum_j m_j \varepsilon_{t-j}

    Parameters
    ----------
    rng : numpy.random.Generator
    shape : tuple of int
        Such as ``(n, T)``.
    ar, ma : float or sequence of float
    shocks : {"normal", "t5", "garch"}
        ``"garch"`` has the variance h = 0.05 + 0.10 ε² + 0.85 h.
    burn : int
        Periods drawn and thrown away first. Gaussian AR(1) and MA series start in their
        stationary law, and need none.

    Examples
    --------
    >>> import harkit as hk
    >>> import numpy as np
    >>> x = hk.stacked.arma(np.random.default_rng(0), (2000, 50), ar=0.5, ma=0.3)
    >>> x.shape, round(float(x.var()), 1)
    ((2000, 50), 1.0)
    """
    from scipy.signal import lfilter  # slow to import

    check_choice("shocks", shocks, _SHOCKS)
    check_whole("burn", burn, 0)
    if not isinstance(rng, np.random.Generator | np.random.RandomState):
        raise InputError(
            f"`rng` must be a generator, as from np.random.default_rng(0), not {rng!r}."
        )
    for length in np.atleast_1d(shape).tolist() or [shape]:
        check_whole("shape", length, 1, MAX_CELLS)
    a, m = np.append(1.0, -read_numbers(ar, "ar")), np.append(1.0, read_numbers(ma, "ma"))
    largest = np.abs(np.roots(a)).max(initial=0.0)
    if largest > 1 - 1e-5:
        raise InputError(
            f"ar={ar!r} is not stationary, or too nearly so to scale. For a random walk, take "
            "the cumulative sum of white noise."
        )
    *stack, T = np.atleast_1d(shape).astype(int)
    ar1 = shocks == "normal" and len(a) == 2 and len(m) == 1
    burn = 0 if ar1 else len(m) - 1 if shocks == "normal" and len(a) == 1 else int(burn)
    if (cells := math.prod(map(int, stack)) * (int(T) + burn)) > MAX_CELLS:
        raise InputError(
            f"{cells:,} values are more than the limit of {MAX_CELLS:,}. Draw fewer at a time."
        )
    noise = _SHOCKS[shocks](rng, (*stack, T + burn))
    if ar1:
        noise[..., 0] /= np.sqrt(1 - largest**2)
    impulse = lfilter(m, a, np.arange(len(m) + 100 + int(30 / (1 - largest))) == 0)
    # A padded denominator keeps scipy on its quick path for a pure MA.
    return lfilter(m / np.linalg.norm(impulse), np.append(a, 0.0), noise)[..., burn:]


def _garch(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    noise, variance = rng.standard_normal(shape), np.ones(shape[:-1])
    for t in range(shape[-1]):
        noise[..., t] *= np.sqrt(variance)
        variance = 0.05 + 0.10 * noise[..., t] ** 2 + 0.85 * variance
    return noise


_SHOCKS = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "t5": lambda rng, shape: rng.standard_t(5, shape) * np.sqrt(3 / 5),
    "garch": _garch,
}
