"""A persistent regressor whose next shock moves with the error, which biases the estimate."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from harkit.arrays import Array
from harkit.notes import ROWS, Kind, Note
from harkit.regression import Errors

CLEAR = 3  # the t of the correlation, beyond which it is no accident
HARMFUL = 0.5  # the bias, in standard errors
TEXT = (
    f"The regressor{ROWS} is persistent and its shocks move with the errors, as with a dividend "
    "yield or a lagged outcome. The estimate is then biased, which no test here corrects."
)


def feedback(errors: Errors, names: Sequence[str]) -> Iterator[Note]:
    """For a root ρ and a correlation δ, the bias is near 4δρ/√(T(1 − ρ²)) standard errors.

    The regressor is a row's weights, so that the others are held fixed.
    """
    if errors.several or errors.are_of_means:
        return
    (h, e), seen = errors.unit_free(), errors.observed
    pairs = slice(None) if seen is None else seen[1:] & seen[:-1]
    now, ahead, e = (x[:, pairs] for x in (h[:, :-1], h[:, 1:], e[:, :-1]))
    if (T := e.shape[1]) <= CLEAR**2:
        return
    now, ahead = (x - x.mean(1, keepdims=True) for x in (now, ahead))
    root = _slope(ahead, now)
    bounded = np.clip(root, 0, 1 - 1 / T)
    worst_bias = 4 * bounded / np.sqrt(T * (1 - bounded**2))
    if worst_bias.max() <= HARMFUL:
        return
    shocks = ahead - root[:, None] * now
    products, variance = shocks * e, _squares(shocks)
    own, theirs = (np.clip(_slope(x[:, 1:], x[:, :-1]), 0, 0.99) for x in (e, shocks))
    spread = _squares(products) * (1 + own * theirs) / (1 - own * theirs)
    is_clear = (products.sum(1) ** 2 > CLEAR**2 * spread) & (variance > 1e-16 * _squares(h))
    # An error that sums several periods' shocks has only a part of δ with the first of them.
    delta = np.minimum(np.abs(products.sum(1)) / np.sqrt(variance * _squares(e) * (1 - own)), 1)
    if rows := tuple(compress(names, is_clear & (delta * worst_bias > HARMFUL))):
        yield Note("feedback", TEXT, Kind.CAUTION, rows, names_all=True)


def _slope(y: Array, x: Array) -> Array:
    return np.einsum("it,it->i", x, y) / _squares(x)


def _squares(x: Array) -> Array:
    return np.einsum("it,it->i", x, x) + 1e-100
