"""What a prior is given, and what it must return."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

from harkit.arrays import Array
from harkit.default import constants as c
from harkit.laws.standard import ScaledF
from harkit.methods.wald import Wald
from harkit.regression import Errors
from harkit.smoothing.terms import llsw_terms


def calibrated_terms(T: int, p: int) -> int:
    """K: a few more than `llsw_terms`, and some for each restriction."""
    K = min(llsw_terms(T) + c.EXTRA_TERMS, c.MOST_TERMS) + c.TERMS_A_RESTRICTION * (p - 1)
    return max(min(K, T // c.PERIODS_A_TERM), 1)


class CosineTest(NamedTuple):
    """The F test, before any allowance for persistence."""

    cov: Array
    K: int
    law: ScaledF
    settings: Mapping[str, Any]
    draws: int
    gmm_factor: Array | float = 1.0  # by which efficient GMM's variance was multiplied
    shrink: float = 1.0  # a critical value is divided by this, for the freedom that GMM has lost


class Prior(ABC):
    """A belief about the errors' spectrum, which turns the F test into a calibrated one."""

    models_errors: bool  # as in `Method`

    @abstractmethod
    def infer_rows(self, test: CosineTest, errors: Errors) -> list[Wald]:
        """Inference about each row of the errors alone, whose variances are test.cov (..., p)."""

    @abstractmethod
    def infer(self, test: CosineTest, views: list[Errors]) -> Wald:
        """Inference about one hypothesis, given the views of its errors."""

    @abstractmethod
    def describe(self, settings: Mapping[str, Any]) -> str:
        """What the critical values allow for."""
