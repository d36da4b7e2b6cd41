"""Scores that are more persistent than their two factors imply, as when a slope drifts."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np
from scipy import fft
from scipy.special import fdtrc

from harkit.arrays import Array
from harkit.notes import ROWS, Kind, Note
from harkit.regression import Errors

SLOWEST = 6  # Fourier frequencies, which are compared with all the others
STEEP = 2  # times the average power, which they must have in the first place
LEVEL = 0.005
TEXT = f"The scores{ROWS} are more persistent than the residuals, as if the slope drifted."
CURE = "The test may reject too often: see breakdown()."


def persistent_scores(errors: Errors, names: Sequence[str]) -> Iterator[Note]:
    if errors.several or errors.are_of_means or errors.nobs < 4 * SLOWEST:
        return
    h, e = errors.unit_free()
    power = np.abs(fft.rfft(h * e)[:, 1:]) ** 2
    are_steep = power[:, :SLOWEST].mean(1) > STEEP * power.mean(1)
    if not are_steep.any():
        return
    h, power, suspects = h[are_steep], power[are_steep], compress(names, are_steep)
    # The periodogram of h·e, over its mean when e is turned round the sample to every position.
    expected = fft.rfft(_autocovariances(h) * _autocovariances(e)).real[:, 1:]
    expected = np.maximum(expected, 1e-9 * expected.max(-1, keepdims=True) + 1e-300)
    excess = power / expected
    slow, rest = excess[:, :SLOWEST], excess[:, SLOWEST:]
    pvalues = fdtrc(2 * SLOWEST, 2 * rest.shape[1], slow.mean(1) / (rest.mean(1) + 1e-300))
    if rows := tuple(compress(suspects, pvalues < LEVEL)):
        yield Note("persistent scores", TEXT, Kind.CAUTION, rows, cure=CURE, names_all=True)


def _autocovariances(x: Array) -> Array:
    """The circular ones, but for a factor."""
    return fft.irfft(np.abs(fft.rfft(x)) ** 2, x.shape[-1])
