"""Numerical derivatives that find their own step, whatever the units of the parameters."""

from collections.abc import Callable
from typing import Any

import numpy as np

from harkit.arrays import Array
from harkit.exceptions import InputError

_TOLERANCE = 1e-10
_EPSILON = np.finfo(float).eps
# Multiples of the first step, nearest first: 1, 1/30, 30, 1/900, 900, …
_LADDER = 30.0 ** np.array(sorted(range(-14, 15), key=abs))


def jacobian(function: Callable[[Array], Any], point: Any) -> Array:
    """The derivatives (m, k) of a function from k numbers to m numbers.

    Each entry is a Richardson extrapolation of central differences. Steps are tried outwards from
    0.4% of the parameter until the estimated relative error is below 1e-10, so a parameter may be
    tiny, huge or exactly zero.
    """
    point = np.array(point, dtype=float).ravel()
    value = np.array(function(point.copy()), dtype=float).ravel()

    def moved(j: int, step: float) -> Array:
        shifted = point.copy()
        shifted[j] += step
        try:
            result = np.ravel(function(shifted))
        except (ArithmeticError, ValueError):  # outside the function's domain
            return np.full_like(value, np.nan)
        return np.where(result.imag == 0, result.real, np.nan).astype(float)

    with np.errstate(all="ignore"):
        columns = [_partial(moved, j, abs(x), value) for j, x in enumerate(point)]
    derivatives = np.column_stack(columns)
    if not np.isfinite(derivatives).all():
        raise InputError(
            f"The function has no finite derivative at {point.tolist()}. It must be smooth and "
            "finite on both sides of every parameter."
        )
    return derivatives


def _partial(moved: Callable[[int, float], Array], j: int, size: float, value: Array) -> Array:
    """One column of the Jacobian, with the best step for each of its entries."""
    first = 2.0 ** np.floor(np.log2(size if size > 1e-100 else 1.0) - 7)
    best, best_error = np.full_like(value, np.nan), np.full_like(value, np.inf)
    settled = np.zeros(len(value), dtype=bool)
    for multiple in _LADDER:
        step = first * multiple
        if step < 1e-12 * size:
            continue
        slope, error, bend = _extrapolate(moved, j, step, value)
        relative = error / np.abs(slope)
        # A long step must not trade the local slope for one that holds only far away.
        local = (multiple <= 1) | (bend < 0.1 * np.abs(slope))
        agrees = (best_error > 1e-6) | (np.abs(slope / best - 1) < 1e-3)
        better = ~settled & local & agrees & (relative < np.minimum(best_error, 0.1))
        best = np.where(better | np.isnan(best), slope, best)
        best_error = np.where(better, relative, best_error)
        settled |= best_error < _TOLERANCE
        if multiple == 1 and (flat := (slope == 0) & (bend == 0)).any():
            settled |= flat & (moved(j, 1e15 * max(size, 1.0)) == value)  # it never enters
        if settled.all():
            break
    return best


def _extrapolate(
    moved: Callable[[int, float], Array], j: int, step: float, value: Array
) -> tuple[Array, Array, Array]:
    """The slope, a bound on its error, and the spread of the forward and backward slopes."""
    steps = step * np.array([[1.0], [0.61], [0.37]])  # unrelated, so rounding errors differ
    up = np.array([moved(j, h) for h in steps[:, 0]])
    down = np.array([moved(j, -h) for h in steps[:, 0]])
    central = (up - down) / (2 * steps)
    coarse, fine = central[1:] + np.diff(central, axis=0) / ((steps[:-1] / steps[1:]) ** 2 - 1)
    slope = fine + (fine - coarse) / ((steps[0] / steps[2]) ** 2 - 1)
    rounding = _EPSILON * np.abs(up[2]) / steps[2]
    return slope, np.abs(fine - coarse) + rounding, np.abs(up[0] - 2 * value + down[0]) / step
