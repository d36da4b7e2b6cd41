"""Müller's S₁₂ statistic and its critical values.

The constants have not been compared with Müller's (2014) article or code, which we could not open.
Their support is what tests/laws/test_mueller.py computes:

- Each critical value is recovered, within simulation error, as the greatest of the statistic's
  quantiles under the fifteen null laws.
- The weights are close to least favourable. Solving for such weights afresh gives a 5% test that
  decides alike in over 98% of samples, with about one point more of average power. Very different
  weights give nearly the same test, so this does not confirm them digit by digit.
- The test holds its size on AR(1) series of 100 observations, with roots of 0, 0.9 and 0.999.

The bound, the grid of roots and the alternative are choices, which no derivation can confirm.
"""

import numpy as np
from scipy.special import logsumexp

from harkit.arrays import Array

TERMS = 12
CRITICAL_VALUES = {0.10: 0.70, 0.05: 1.00, 0.01: 3.23}

_BOUND = 6.2
_LOG_WEIGHTS = np.array([
    1.74, -0.44, 0.75, 2.11, 1.80, 1.75, 1.82, 1.27, 0.32, -0.12, -0.54, -0.80, -1.07, -1.47, -1.82,
])  # fmt: skip
_PRECISIONS = 1 + (np.pi * np.arange(1, TERMS + 1)[:, None] / np.exp(np.arange(15) / 2)) ** 2
_ALTERNATIVE = 1 / 11  # the precision of the mean under the alternative


def mueller_statistic(level: Array, transforms: Array) -> Array:
    """S₁₂ from the scaled mean Y₀ (...) and the cosine transforms Y₁, …, Y₁₂ (..., 12)."""
    spread = (transforms**2).mean(-1, keepdims=True)
    signal = np.minimum(level[..., None] ** 2 / spread, _BOUND**2)
    noise = transforms**2 / spread @ _PRECISIONS

    def log_densities(precision: float) -> Array:
        log_det = np.log(_PRECISIONS).sum(0) + np.log(precision)
        return (log_det - (TERMS + 1) * np.log(precision * signal + noise)) / 2

    null = logsumexp(log_densities(1) + _LOG_WEIGHTS, axis=-1)
    return np.exp(logsumexp(log_densities(_ALTERNATIVE), axis=-1) - null)
