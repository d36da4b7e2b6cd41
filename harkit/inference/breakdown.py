"""The most persistence under which a rejection stands."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from harkit.estimate import Estimate
from harkit.hypotheses import Restriction
from harkit.inference.testing import run_test
from harkit.laws.worst_case import STEP
from harkit.methods.bounded import LEAST_DECAY, Bounded
from harkit.methods.half_life import half_life, in_units, show_root
from harkit.methods.method import frozen_options
from harkit.notes import Note
from harkit.structures.pooling import single_fits

TOLERANCE = 1e-6  # in −log(1 − ρ)


@dataclass(frozen=True, repr=False)
class Breakdown:
    """The largest root up to which every `Bounded` test rejects. It prints as a sentence."""

    rho: float  # NaN if there is no rejection
    _claim: str  # the first half of the sentence
    _unit: str
    _cautions: Sequence[Note] = field(compare=False)

    @property
    def half_life(self) -> float:
        """That of a shock to an AR(1) with this root, in periods."""
        return half_life(self.rho)

    def __repr__(self) -> str:
        lines = str(self).splitlines()
        return "\n".join(textwrap.fill(line, 80, break_on_hyphens=False) for line in lines)

    def __str__(self) -> str:
        if np.isnan(self.rho):
            ending = "even if shocks have no persistence"
        else:
            life = in_units(self.half_life, self._unit, down=True)
            root = show_root(self.rho, down=True)
            ending = f"unless shocks have a half-life above {life} (an AR(1) root of {root})"
        return "\n".join([f"{self._claim} {ending}.", *map(str, self._cautions)])


def breakdown_root(
    estimate: Estimate, restriction: Restriction, alpha: float, alternative: str, K: int | None
) -> float:
    """With K fixed, the p-value rises with the bound. But it jumps either way when K changes.

    So a stretch of bounds is safe only if each K that it uses rejects at the stretch's far end. Any
    other is halved. Bounds are measured in −log(1 − ρ).
    """
    from scipy.optimize import brentq  # slow to import

    fits = [fit.estimate for fit in single_fits(estimate, restriction.R).values()] or [estimate]

    def root(place: float) -> float:
        return float(-np.expm1(-place))

    @cache
    def excess(end: float, start: float = 0.0, extra: int = 0) -> float:
        def pvalue(kind: type[_WithMoreTerms]) -> float:
            method = kind(root(end), K, root(start), extra)
            return float(run_test(estimate, method, restriction, alternative)[0].pvalue)

        if len(restriction.R) > 1 and (rough := pvalue(_Rough)) < min(2 * alpha**2, alpha / 10):
            return rough - alpha
        return pvalue(_WithMoreTerms) - alpha

    def first_failure(start: float, end: float) -> float | None:
        early, late = Bounded(root(start), K), Bounded(root(end), K)
        drop = max(early.terms(fit) - late.terms(fit) for fit in fits)
        if all(excess(end, start, n) < 0 for n in range(drop, 0, -1)) and excess(end) < 0:
            return None
        if end - start < TOLERANCE:
            return start
        if drop <= 0:
            return max(brentq(excess, start, end, xtol=TOLERANCE / 10) - TOLERANCE / 5, start)
        found = first_failure(start, middle := (start + end) / 2)
        return first_failure(middle, end) if found is None else found

    if excess(0.0) >= 0:
        return np.nan
    places = STEP * np.arange(int(np.log(min(fit.T for fit in fits) / LEAST_DECAY) / STEP) + 1)
    failures = map(first_failure, places[:-1], places[1:])
    return root(next((place for place in failures if place is not None), places[-1]))


def describe_claim(hypothesis: str, alpha: float, alternative: str, rejected: bool) -> str:
    """Such as "The hypothesis x = 0 is rejected at 5%"."""
    side = "" if alternative == "two-sided" else f", against the alternative “{alternative}”,"
    verdict = "rejected" if rejected else "not rejected"
    level = f"{100 * alpha:g}%{side or ',' * (not rejected)}"
    return f"The hypothesis {hypothesis} is {verdict} at {level}"


@frozen_options
class _WithMoreTerms(Bounded):
    """With up to `extra` more cosines, as far as the smaller bound `start` has them."""

    start: float = 0.0
    extra: int = 0

    def __repr__(self) -> str:
        return repr(Bounded(self.rho, self.K))

    def _chosen(self, T: int) -> int:
        own = super()._chosen(T)
        return min(own + self.extra, Bounded(self.start)._chosen(T)) if self.extra else own


class _Rough(_WithMoreTerms):
    """With draws enough to settle a joint test that is far from its level."""

    _draws = 400
