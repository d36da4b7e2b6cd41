"""Several series of errors, taken apart; and when one set of weights may stand for several."""

import numpy as np

from harkit.arrays import Array, gram, mixed, whitening
from harkit.default.constants import SHARED, SHARED_IN_PART


def separate(series: Array) -> Array:
    """Mix series (..., T, n) into ones that are uncorrelated in both levels and differences.

    That parts the slow movements from the quick ones. Any invertible mixture of the same series
    gives the same result, so units and the wording of a hypothesis do not matter.
    """
    return series if series.shape[-1] == 1 else mixed(np.nan_to_num(series), separation(series))


def separation(series: Array) -> Array:
    """The matrix that separates the series, slowest first."""
    series = np.nan_to_num(series)
    whitener = whitening(gram(series))[0]
    steps = np.diff(mixed(series, whitener), axis=-2)
    return gram(np.linalg.eigh(gram(steps))[1], whitener)


def shared_weight(explained: Array) -> Array:
    """How much common weights count, from 0 to 1, if they explain this share of a hypothesis."""
    return np.clip(np.nan_to_num((explained - SHARED_IN_PART) / (SHARED - SHARED_IN_PART)), 0, 1)
